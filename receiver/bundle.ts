// The command and its workers are each built into one file, with V8's bytecode for it. Loaded module by module,
// they would take most of a second to start.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Script } from "node:vm";

export type BundleName = "command" | "worker";

const resolver = createRequire(import.meta.url);

export function bundlePath(name: BundleName): string {
  return resolver.resolve(`#bundles/${name}.cjs`);
}

/** Another version of Node turns the bytecode down, and compiles the text. */
export function compileBundle(name: BundleName): Script {
  const filename = bundlePath(name);
  const cachedData = existsSync(`${filename}.bytecode`) ? readFileSync(`${filename}.bytecode`) : undefined;
  return new Script(`(function (require, bundleUrl) {${readFileSync(filename, "utf8")}\n})`, {
    filename,
    cachedData,
  });
}

export function runBundle(name: BundleName): void {
  const run = compileBundle(name).runInThisContext() as (require: NodeJS.Require, url: string) => void;
  run(resolver, import.meta.url);
}
