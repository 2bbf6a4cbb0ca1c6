// Compiles the AssemblyScript kernels into one TypeScript module: the WebAssembly bytes and their signatures.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import asc from "assemblyscript/asc";
import { ROOT } from "./prepare.js";

const SOURCE = join(ROOT, "frontends/kernels/assembly");
/** 2 GiB, so that every address is a positive 32-bit integer. */
const MAXIMUM_PAGES = 32768;
/** --debug keeps the functions' names for a profiler, and costs no speed. */
const FLAGS = [
  ...["-O3", "--debug", "--noAssert", "--runtime", "stub", "--use", "abort=", "--enable", "simd,threads"],
  ...["--importMemory", "--sharedMemory", "--initialMemory", "1", "--maximumMemory", `${MAXIMUM_PAGES}`],
];

/** A decorator on a function is not TypeScript, so the sources say `// @inline` and stay lintable. */
function readSource(name, directory) {
  const path = resolve(directory, name);
  return existsSync(path) ? readFileSync(path, "utf8").replaceAll("// @inline", "@inline") : null;
}

async function compile() {
  let binary;
  const { error, stderr } = await asc.main(
    ["index.ts", "--baseDir", SOURCE, "-o", "kernels.wasm", ...FLAGS],
    {
      readFile: readSource,
      writeFile: (_name, contents) => void (binary = contents),
    },
  );
  if (error) throw new Error(`The kernels do not compile:\n${stderr.toString()}`);
  return binary;
}

/** A `Float32Pointer` in a kernel is a `Float32Array` to its caller, and every scalar is a number. */
function callerType(type) {
  if (type === "void") return type;
  if (type === "ValuePointer") return "ArrayBufferView";
  return type.endsWith("Pointer") ? type.replace("Pointer", "Array") : "number";
}

function declarations() {
  const index = readSource("index.ts", SOURCE);
  const modules = [...index.matchAll(/from "\.\/(.+)"/g)].map((match) => match[1]);
  const source = modules.map((name) => readSource(`${name}.ts`, SOURCE)).join("\n");
  // An inlined helper is exported only for other kernels.
  const declaration = /(\/\*\*(?:(?!\*\/).)*\*\/\s*)?(?<!@inline\n)export function (\w+)\((.*?)\): (\w+)/gs;
  return [...source.matchAll(declaration)].map(([, comment = "", name, list, result]) => {
    const parameters = [...list.matchAll(/(\w+): (\w+)/g)].map(([, key, type]) => ({
      key,
      type: callerType(type),
    }));
    return { comment, name, parameters, result: callerType(result) };
  });
}

function signature({ comment, name, parameters, result }) {
  return `${comment}${name}: (${parameters.map(({ key, type }) => `${key}: ${type}`).join(", ")}) => ${result};`;
}

/** Each kernel has a wrapper of its own, which V8 can inline, and in which each array has one type. */
function wrapper({ name, parameters }) {
  const addresses = parameters.map(({ key, type }) =>
    type === "number" ? key : `${key}.byteOffset || reject()`,
  );
  return `${name}: (${parameters.map(({ key }) => key).join(", ")}) => raw.${name}(${addresses.join(", ")}),`;
}

export async function buildKernels() {
  const lines = [
    "// Written by scripts/build-kernels.js from assembly/.",
    `export interface Kernels {\n${declarations().map(signature).join("\n")}\n}`,
    "export type RawKernels = Record<keyof Kernels, (...values: number[]) => number>;",
    "export function withAddresses(raw: RawKernels, reject: () => never): Kernels {",
    `return {\n${declarations().map(wrapper).join("\n")}\n};\n}`,
    `export const MAXIMUM_PAGES = ${MAXIMUM_PAGES};`,
    `export const WASM_BASE64: string = "${Buffer.from(await compile()).toString("base64")}";`,
  ];
  writeFileSync(join(ROOT, "frontends/kernels/generated.ts"), lines.join("\n") + "\n");
}
