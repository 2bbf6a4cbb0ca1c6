import { readdirSync, readFileSync } from "node:fs";

export const ROOT = new URL("../../", import.meta.url);

const docs = readdirSync(new URL("docs", ROOT)).filter((name) => name.endsWith(".md"));
export const PAGES = ["README.md", ...docs.map((name) => `docs/${name}`)];

export const textOf = (page) => readFileSync(new URL(page, ROOT), "utf8");
export const isWalkthrough = (page) => page.startsWith("docs/walkthrough-");
