import { existsSync } from "node:fs";
import type { SideFile } from "../../frontends/contract.js";
import { openFile } from "./bytes.js";
import type { Input } from "./description.js";
import { sigmfPaths } from "./sigmf.js";

/** Where `generate` writes a recording's side file, and where a receiver looks for it. */
export function sideFilePath(recording: string, { suffix }: SideFile): string {
  return sigmfPaths(recording).metaPath.replace(/\.sigmf-meta$/i, suffix);
}

/** Reads the file that the side file's option names, or else the one beside the recording, if there is one. */
export async function withSideFile(
  input: Input,
  recording: string,
  sideFile: SideFile,
  given: unknown,
): Promise<Input> {
  const isNamed = typeof given === "string";
  const path = isNamed ? given : sideFilePath(recording, sideFile);
  // A caller of the library may give the contents in place of a path.
  if (typeof given === "object" || !(isNamed || existsSync(path))) return input;
  const source = await openFile(path);
  const contents = await sideFile.read(source.blocks(new AbortController().signal), source.name);
  return {
    ...input,
    files: input.files.concat(source.stats ?? []),
    options: { ...input.options, [sideFile.option]: contents },
  };
}
