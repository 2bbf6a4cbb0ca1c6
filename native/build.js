// Builds the addon, at install and in `npm run build`. It never fails: without the addon settop runs on WebAssembly.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { backendArguments, compile, INSTRUCTION_SETS, SOURCE } from "./compiler.js";

const FOLDER = join(SOURCE, "build");
const ADDON = join(FOLDER, "kernels.node");
const STAMP = join(FOLDER, "sources.sha256");
const COMPILER = process.env.CXX || "c++";

function hashOfSources() {
  const hash = createHash("sha256").update(`${process.platform} ${process.arch} ${COMPILER}`);
  const files = readdirSync(SOURCE, { recursive: true }).filter((name) => /\.(h|cpp|js)$/.test(name));
  for (const name of files.sort()) hash.update(readFileSync(join(SOURCE, name)));
  return hash.digest("hex");
}

async function compileBackends() {
  const backends = Object.entries(INSTRUCTION_SETS).filter(([, { arch }]) => arch === process.arch);
  if (backends.length === 0) throw new Error(`There are no native kernels for ${process.arch}`);
  const objects = backends.map(async ([name, instructionSet]) => {
    const object = join(FOLDER, `${name}.o`);
    await compile(COMPILER, ["-c", ...backendArguments(name, instructionSet), "-o", object]);
    return object;
  });
  return Promise.all(objects);
}

async function build() {
  const hash = hashOfSources();
  if (existsSync(ADDON) && existsSync(STAMP) && readFileSync(STAMP, "utf8") === hash) return;
  // An addon from other sources must not outlive a build that fails.
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER);
  const headers = createRequire(import.meta.url)("node-api-headers").include_dir;
  const objects = await compileBackends();
  const linking = process.platform === "darwin" ? ["-bundle", "-undefined", "dynamic_lookup"] : ["-shared"];
  const draft = `${ADDON}.part`;
  await compile(COMPILER, [...linking, "-I", headers, join(SOURCE, "addon.cpp"), ...objects, "-o", draft]);
  renameSync(draft, ADDON);
  writeFileSync(STAMP, hash);
  for (const object of objects) rmSync(object);
}

try {
  await build();
} catch (error) {
  const cause =
    error.code === "ENOENT" && error.path === COMPILER ? `there is no ${COMPILER}` : error.message;
  console.error(`The native kernels were not built, so settop will use WebAssembly: ${cause}`);
}
