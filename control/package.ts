import { createRequire } from "node:module";

const { version, description } = createRequire(import.meta.url)("#package") as {
  version: string;
  description: string;
};

export const PACKAGE = { version, description };
