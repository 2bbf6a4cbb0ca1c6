import { accessSync, constants, readdirSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { systemFailure } from "../../../common/system-error.js";
import type { FileGuard } from "../output-file.js";
import { type RecordingSettings, segmentNaming } from "./ffmpeg-arguments.js";

const MAX_NAME_LENGTH = 60;

export function withSuffix(path: string, suffix: string): string {
  return path.slice(0, path.length - extname(path).length) + suffix + extname(path);
}

/** Keeps only the letters and digits of a broadcast name, so that it cannot form a path. */
export function fileWords(name: string): string {
  const words = name.match(/[\p{L}\p{N}\p{M}]+/gu)?.join("_") ?? "";
  return words.slice(0, MAX_NAME_LENGTH).replace(/\p{Cs}$/u, "");
}

/** Fills in {id} and {name}. */
export function fillName(pattern: string, { id, name = "" }: { id: number; name?: string }): string {
  const words = fileWords(name);
  return pattern.replace(/\{(id|name)\}/g, (_, field) => (field === "name" && words ? words : String(id)));
}

/** Fails unless ffmpeg can write this recording without touching an input or another output. */
export function checkTarget(path: string, settings: RecordingSettings, guard: FileGuard): void {
  const folder = dirname(path);
  const { stem, extension } = segmentNaming(basename(path), settings);
  let names: string[];
  try {
    accessSync(folder, constants.W_OK);
    names = readdirSync(folder);
  } catch (error) {
    throw systemFailure(`write ${path}`, error);
  }
  const isSegment = (name: string): boolean =>
    name.startsWith(stem) &&
    name.slice(stem.length).replace(/^-\d{5,}/, "") === extension &&
    name !== stem + extension;
  for (const target of [path, ...names.filter(isSegment).map((name) => join(folder, name))])
    guard.check(target);
}
