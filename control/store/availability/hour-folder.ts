import { createHash } from "node:crypto";
import { mkdir, readdir, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { errorCode, systemFailure } from "../../../common/system-error.js";
import { writeAtomically } from "../write-atomically.js";
import { decodeHour, type HourSource, isHourId } from "./hour.js";

const FOLDER = "availability";
const EXTENSION = ".json.gz";

function unlessMissing(action: string): (error: unknown) => undefined {
  return (error) => {
    if (errorCode(error) === "ENOENT" || errorCode(error) === "ENOTDIR") return undefined;
    throw systemFailure(action, error);
  };
}

const namesIn = async (path: string): Promise<string[]> =>
  (await readdir(path).catch(unlessMissing(`read ${path}`))) ?? [];

/** One tuner's hours in the probe's data folder, a file for each. */
export class HourFolder implements HourSource {
  private constructor(private readonly path: string) {}

  /** The hash keeps apart names that differ only in what a file system cannot hold. */
  static of(data: string, tuner: string): HourFolder {
    const hash = createHash("sha256").update(tuner).digest("hex").slice(0, 8);
    return new HourFolder(join(data, FOLDER, `${tuner.replace(/\W/g, "_")}-${hash}`));
  }

  /** Lists the tuners that have hours in a data folder, including those that have since left the config. */
  static async tunersIn(data: string): Promise<string[]> {
    const tuners: string[] = [];
    for (const name of await namesIn(join(data, FOLDER))) {
      const tuner = await new HourFolder(join(data, FOLDER, name)).readTuner();
      if (tuner !== undefined) tuners.push(tuner);
    }
    return tuners.sort();
  }

  async ids(): Promise<string[]> {
    const files = (await namesIn(this.path)).filter((name) => name.endsWith(EXTENSION));
    return files.map((name) => name.slice(0, -EXTENSION.length)).filter(isHourId);
  }

  read(id: string): Promise<Uint8Array | undefined> {
    return readFile(this.fileOf(id)).catch(unlessMissing(`read ${this.fileOf(id)}`));
  }

  async write(id: string, bytes: Uint8Array): Promise<void> {
    try {
      await mkdir(this.path, { recursive: true });
      await writeAtomically(this.fileOf(id), bytes);
    } catch (error) {
      throw systemFailure(`write in ${this.path}`, error);
    }
  }

  remove(id: string): Promise<void> {
    return rm(this.fileOf(id), { force: true });
  }

  private fileOf(id: string): string {
    return join(this.path, id + EXTENSION);
  }

  private async readTuner(): Promise<string | undefined> {
    for (const id of await this.ids()) {
      const hour = await decodeHour(await this.read(id));
      if (hour) return hour.tuner;
    }
    return undefined;
  }
}
