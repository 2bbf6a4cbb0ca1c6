import { accessSync, closeSync, constants, openSync, statSync } from "node:fs";
import { basename, dirname, extname } from "node:path";
import { SettopError } from "../../../common/failure.js";
import { errorCode, systemFailure } from "../../../common/system-error.js";
import type { FileGuard } from "../output-file.js";
import { namesIn } from "./index-file.js";
import { zoneOffsetAt } from "./wall-clock.js";

const MAX_NAME_LENGTH = 60;
const TIME_FIELD = /\{(local)?time\}/;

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

/** A time such as 20260131T200000Z, which sorts and is safe in a file name. */
export function utcStamp(time: number): string {
  return new Date(1000 * time).toISOString().replace(/[-:]|\.\d+/g, "");
}

/** Such as 20260131T210000+0100. The offset tells apart the two hours that share a name when the clocks go back. */
function localStamp(time: number): string {
  const offset = zoneOffsetAt(time);
  return (
    utcStamp(time + offset).slice(0, -1) + (offset < 0 ? "-" : "+") + utcStamp(Math.abs(offset)).slice(9, 13)
  );
}

/** The name that a recording's index files begin with: the pattern's, without its time or extension. */
export function stemOf(pattern: string): string {
  const name = basename(pattern, extname(pattern));
  return name.replace(/^\{(local)?time\}[-_. ]?|[-_. ]?\{(local)?time\}/g, "") || "recording";
}

/** Fails unless this recording can be written, and is neither an input nor another output. */
export function checkTarget(path: string, guard: FileGuard): void {
  if (TIME_FIELD.test(dirname(path)))
    throw new SettopError(
      "usage",
      `The time in ${path} must be in the file's name, and not in its folder's.`,
    );
  try {
    accessSync(dirname(path), constants.W_OK);
  } catch (error) {
    throw systemFailure(`write ${path}`, error);
  }
  guard.check(path);
}

/** Returns false if the name is taken. */
function create(path: string): boolean {
  try {
    closeSync(openSync(path, "wx"));
    return true;
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    throw systemFailure(`write ${path}`, error);
  }
}

/** Makes a recording's files, each under a name that no file has. */
export class FileNames {
  private nextNumber?: number;
  private nextPart = 1;

  /** Without a time in the pattern, files are numbered as segments, or else are NAME, NAME-part2 and so on. */
  constructor(
    private readonly pattern: string,
    private readonly isSegmented: boolean,
  ) {}

  /** Creates an empty file. With `mayFill`, an empty one that has the plain name will do, as it has nothing to lose. */
  claim(time: number, mayFill = false): string {
    if (TIME_FIELD.test(this.pattern)) return this.claimTimed(time);
    if (this.isSegmented) return this.claimNumbered();
    const old = this.nextPart === 1 ? statSync(this.pattern, { throwIfNoEntry: false }) : undefined;
    const isPipeOrDevice = old !== undefined && !old.isFile() && !old.isDirectory();
    if (!isPipeOrDevice && !(mayFill && old?.size === 0)) return this.claimPart(this.pattern);
    this.nextPart++;
    return this.pattern;
  }

  private claimTimed(time: number): string {
    this.nextPart = 1;
    return this.claimPart(
      this.pattern.replaceAll("{time}", utcStamp(time)).replaceAll("{localtime}", localStamp(time)),
    );
  }

  private claimPart(name: string): string {
    for (; ; this.nextPart++) {
      const path = this.nextPart > 1 ? withSuffix(name, `-part${this.nextPart}`) : name;
      if (!create(path)) continue;
      this.nextPart++;
      return path;
    }
  }

  private claimNumbered(): string {
    for (this.nextNumber ??= this.highestNumber() + 1; ; this.nextNumber++) {
      const path = withSuffix(this.pattern, `-${String(this.nextNumber).padStart(5, "0")}`);
      if (!create(path)) continue;
      this.nextNumber++;
      return path;
    }
  }

  /** A second run counts on from the first, even if the first's oldest segments have been deleted. */
  private highestNumber(): number {
    const extension = extname(this.pattern);
    const prefix = `${basename(this.pattern, extension)}-`;
    return namesIn(dirname(this.pattern))
      .filter((name) => name.startsWith(prefix) && name.endsWith(extension))
      .map((name) => name.slice(prefix.length, -extension.length))
      .reduce(
        (highest, digits) => (/^\d{5,7}$/.test(digits) ? Math.max(highest, Number(digits)) : highest),
        -1,
      );
  }
}
