// The command is built into one file, with V8's bytecode for it. Module by module, it would take most of a second to load.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Script } from "node:vm";

const resolver = createRequire(import.meta.url);
const filename = resolver.resolve("#command");
export const BYTECODE_PATH = `${filename}.bytecode`;

/** Another version of Node rejects the bytecode, and compiles the source instead. */
export function compileBundle(): Script {
  const cachedData = existsSync(BYTECODE_PATH) ? readFileSync(BYTECODE_PATH) : undefined;
  return new Script(`(function (require, bundleUrl) {${readFileSync(filename, "utf8")}\n})`, {
    filename,
    cachedData,
  });
}

export function runBundle(): void {
  const run = compileBundle().runInThisContext() as (require: NodeJS.Require, url: string) => void;
  run(resolver, import.meta.url);
}
