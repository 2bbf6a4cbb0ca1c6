import { appendFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { errorCode, systemFailure } from "../../../common/system-error.js";
import { type IndexEntry, indexName, lineOf, listIndexes, type Subject } from "./index-file.js";

/** A new file is begun after this many entries, so that none grows for ever and old ones can be deleted whole. */
const MAX_FILE_ENTRIES = 1000;
/** While the disk is full, gaps beyond this many are joined into one. */
const MAX_WAITING_ENTRIES = 1000;

/** Writes one run's index files. Entries that the disk refuses wait for the next chance. */
export class IndexWriter {
  /** The file that new entries go to, once there is one. */
  path?: string;
  subject: Subject = {};
  private readonly waiting: { entry: IndexEntry; path?: string }[] = [];
  private writtenHeader?: string;
  private number?: number;
  private entries = 0;
  private mayBeTorn = false;

  constructor(
    private readonly folder: string,
    private readonly stem: string,
    private readonly onWritten?: (path: string) => void,
  ) {}

  /** Whether this is the first run that has recorded under its name. */
  get isFirstRun(): boolean {
    return this.lastNumber() === 0;
  }

  /** `path` names the file for an entry that replaces an earlier one. A recording with no segment gets no index. */
  add(entry: IndexEntry, path?: string): void {
    const last = this.waiting.at(-1)?.entry;
    if (entry.type === "gap" && last?.type === "gap" && this.waiting.length >= MAX_WAITING_ENTRIES)
      last.end = entry.end;
    else this.waiting.push({ entry, path });
    try {
      if (this.path !== undefined || !this.isFirstRun) this.flush();
    } catch {
      // The entry waits, and the failure is reported when the next segment is begun or the recording ends.
    }
  }

  /** Writes an entry at once or throws, and returns the file that has it. */
  commit(entry: IndexEntry): string {
    this.flush();
    // A file that was begun for a gap may be older than the first sight of the service.
    if (this.path !== undefined && this.writtenHeader !== lineOf(this.header)) this.append(this.header);
    this.writtenHeader = lineOf(this.header);
    return this.append(entry);
  }

  close(): void {
    if (this.path !== undefined || !this.isFirstRun) this.flush();
  }

  private get header(): IndexEntry {
    return { type: "recording", version: 1, ...this.subject };
  }

  private flush(): void {
    for (; this.waiting.length > 0; this.waiting.shift())
      this.append(this.waiting[0].entry, this.waiting[0].path);
  }

  private append(entry: IndexEntry, path = this.currentPath()): string {
    try {
      appendFileSync(path, (this.mayBeTorn ? "\n" : "") + lineOf(entry));
    } catch (error) {
      this.mayBeTorn = true;
      throw systemFailure(`write ${path}`, error);
    }
    this.mayBeTorn = false;
    this.entries++;
    this.onWritten?.(path);
    return path;
  }

  private lastNumber(): number {
    return (this.number ??= listIndexes(this.folder, this.stem).at(-1)?.number ?? 0);
  }

  private currentPath(): string {
    if (this.path !== undefined && this.entries < MAX_FILE_ENTRIES) return this.path;
    let number = this.lastNumber() + 1;
    while (!this.create(join(this.folder, indexName(this.stem, number)))) number++;
    this.number = number;
    this.entries = 0;
    return (this.path = join(this.folder, indexName(this.stem, number)));
  }

  /** Returns false if the file exists. */
  private create(path: string): boolean {
    try {
      writeFileSync(path, lineOf(this.header), { flag: "wx" });
      this.writtenHeader = lineOf(this.header);
      return true;
    } catch (error) {
      if (errorCode(error) === "EEXIST") return false;
      if (errorCode(error) === "ENOSPC" || errorCode(error) === "EDQUOT") rmSync(path, { force: true });
      throw systemFailure(`write ${path}`, error);
    }
  }
}
