import { mkdir, readdir, rm, stat } from "node:fs/promises";
import { join, parse } from "node:path";
import { SettopError } from "../../common/failure.js";
import { errorCode, systemFailure } from "../../common/system-error.js";
import { writeAtomically } from "./write-atomically.js";

/** Files that share a name, such as the two of a SigMF recording. */
interface FileGroup {
  name: string;
  files: string[];
  bytes: number;
  writtenAt: number;
}

/** A folder that deletes its oldest items to stay within a quota. It touches only files that match `ownName`. */
export class QuotaFolder {
  private queue: Promise<unknown> = Promise.resolve();
  private known?: FileGroup[];
  /** Items that made room for a write that then failed are reported with the next that succeeds. */
  private readonly evicted: FileGroup[] = [];

  constructor(
    readonly path: string,
    private readonly ownName: RegExp,
    private readonly quotaBytes: number,
  ) {}

  /** Lists the items, oldest first. */
  async list(): Promise<FileGroup[]> {
    const names = await readdir(this.path).catch((error: unknown) => {
      if (errorCode(error) === "ENOENT") return [];
      throw systemFailure(`read ${this.path}`, error);
    });
    const items = new Map<string, FileGroup>();
    for (const file of names.filter((each) => this.ownName.test(each))) {
      const stats = await stat(join(this.path, file)).catch(() => undefined);
      if (!stats?.isFile()) continue;
      const { name } = parse(file);
      const { files = [], bytes = 0 } = items.get(name) ?? {};
      items.set(name, { name, files: [...files, file], bytes: bytes + stats.size, writtenAt: stats.mtimeMs });
    }
    return [...items.values()].sort((a, b) => a.writtenAt - b.writtenAt);
  }

  /** `contents` is keyed by extension, and is written in that order. Returns the items that were evicted. */
  add(name: string, contents: Record<string, Uint8Array>): Promise<FileGroup[]> {
    const added = this.queue.then(() => this.write(name, contents));
    this.queue = added.catch(() => (this.known = undefined));
    return added;
  }

  /** Drops the cached listing, since files may have been removed from outside. */
  reread(): void {
    this.known = undefined;
  }

  private async write(name: string, contents: Record<string, Uint8Array>): Promise<FileGroup[]> {
    const bytes = Object.values(contents).reduce((total, { length }) => total + length, 0);
    if (bytes > this.quotaBytes)
      throw new SettopError("usage", `${bytes} bytes are more than the whole quota.`);
    const items = this.known ?? (await this.list());
    this.known = items;
    const files = Object.keys(contents).map((extension) => name + extension);
    const written: string[] = [];
    try {
      await mkdir(this.path, { recursive: true });
      for (const item of await this.makeRoom(items, bytes)) this.evicted.push(item);
      for (const [i, content] of Object.values(contents).entries()) {
        await writeAtomically(join(this.path, files[i]), content);
        written.push(files[i]);
      }
      items.push({ name, files, bytes, writtenAt: Date.now() });
      return this.evicted.splice(0);
    } catch (error) {
      // A part of an item would be listed as a whole one.
      await Promise.allSettled(written.map((file) => rm(join(this.path, file))));
      throw systemFailure(`write in ${this.path}`, error);
    }
  }

  private async makeRoom(items: FileGroup[], bytes: number): Promise<FileGroup[]> {
    let total = items.reduce((sum, item) => sum + item.bytes, bytes);
    let count = 0;
    while (total > this.quotaBytes) total -= items[count++].bytes;
    const removed = items.splice(0, count);
    for (const file of removed.flatMap(({ files }) => files))
      await rm(join(this.path, file), { force: true });
    return removed;
  }
}
