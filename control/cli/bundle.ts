// The command is built into one file, with V8's bytecode for it. Module by module, it would take most of a second to load.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { Script } from "node:vm";

const resolver = createRequire(import.meta.url);

type BundleName = "command" | "receive";

const pathOf = (name: BundleName): string => join(dirname(resolver.resolve("#command")), `${name}.cjs`);
export const bytecodePathOf = (name: BundleName): string => `${pathOf(name)}.bytecode`;

/** Another version of Node rejects the bytecode, and compiles the source instead. */
export function compileBundle(name: BundleName): Script {
  const filename = pathOf(name);
  const cachedData = existsSync(bytecodePathOf(name)) ? readFileSync(bytecodePathOf(name)) : undefined;
  return new Script(`(function (require, bundleUrl) {${readFileSync(filename, "utf8")}\n})`, {
    filename,
    cachedData,
  });
}

export function runBundle(name: BundleName): void {
  const run = compileBundle(name).runInThisContext() as (require: NodeJS.Require, url: string) => void;
  run(resolver, import.meta.url);
}
