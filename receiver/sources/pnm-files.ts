import { readdirSync, readFileSync, realpathSync, type Stats, statSync } from "node:fs";
import { join } from "node:path";
import { SettopError } from "../../common/failure.js";
import { systemFailure } from "../../common/system-error.js";

/** The largest real PNM file, a full-band spectrum, is under 1 MB. The saved walk of a large CMTS has 50. */
export const MAX_MB = 64;
/** What file managers leave in folders. */
const CLUTTER = /^(\..*|thumbs\.db|desktop\.ini|__MACOSX)$/i;

/** Whether any part of a path is clutter. */
export function isClutter(path: string): boolean {
  return path.split(/[\\/]/).some((name) => name !== "." && name !== ".." && CLUTTER.test(name));
}

export function tooLarge(name: string, what = "a PNM file"): SettopError {
  return new SettopError("io", `${name} is not ${what}: it is not a plain file of at most ${MAX_MB} MB.`);
}

interface FoundFiles {
  files: { path: string; stats: Stats }[];
  failures: SettopError[];
}

/** The files named, and all those under the folders named. */
export function findFiles(paths: string[]): FoundFiles {
  const found: FoundFiles = { files: [], failures: [] };
  const seen = new Set<string>();
  const walk = (path: string, isNamed: boolean): void => {
    try {
      const stats = statSync(path);
      const real = realpathSync.native(path);
      // Links can lead in a circle. A file that is named twice is listed twice, as it was asked for.
      if (seen.has(real) && (stats.isDirectory() || !isNamed)) return;
      seen.add(real);
      if (!stats.isDirectory()) return void found.files.push({ path, stats });
      for (const name of readdirSync(path).sort()) if (!CLUTTER.test(name)) walk(join(path, name), false);
    } catch (error) {
      found.failures.push(systemFailure(`read ${path}`, error));
    }
  };
  for (const path of paths) walk(path, true);
  return found;
}

export function readSmallFile(path: string, what?: string): Uint8Array {
  try {
    const stats = statSync(path);
    if (stats.isFile() && stats.size <= MAX_MB << 20) return readFileSync(path);
  } catch (error) {
    throw systemFailure(`read ${path}`, error);
  }
  throw tooLarge(path, what);
}
