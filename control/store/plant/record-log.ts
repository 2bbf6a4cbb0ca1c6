// The embedded store of a plant: one file to which records are appended, a line each. The last line of a key counts.
import { createHash } from "node:crypto";
import { constants, createReadStream } from "node:fs";
import { type FileHandle, mkdir, open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { errorCode, systemFailure } from "../../../common/system-error.js";

const NEWLINE = 10;
const CHECK_LENGTH = 8;
const CHUNK_BYTES = 1 << 18;
/** The file is rewritten when replaced records outweigh the others by this. */
const SPARE_BYTES = 4 << 20;

export interface LogRecord {
  key: string;
  /** A line of text, which is read at the start. */
  head: string;
  /** It is read when it is needed. An empty body deletes the key. */
  body: Uint8Array;
}

interface Extent {
  start: number;
  length: number;
}

const checkOf = (bytes: Uint8Array): string =>
  createHash("sha256").update(bytes).digest("hex").slice(0, CHECK_LENGTH);

function lineOf({ key, head, body }: LogRecord): Buffer {
  const fields = Buffer.from(`\t${key}\t${head}\t${Buffer.from(body).toString("base64")}\n`);
  return Buffer.concat([Buffer.from(checkOf(fields)), fields]);
}

/** A line's key, head and body in base 64. Undefined if it is damaged. */
function fieldsOf(line: Buffer): string[] | undefined {
  if (line.toString("latin1", 0, CHECK_LENGTH) !== checkOf(line.subarray(CHECK_LENGTH))) return undefined;
  return line.toString("utf8", CHECK_LENGTH + 1, line.length - 1).split("\t");
}

async function* linesIn(path: string): AsyncGenerator<Buffer[]> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of createReadStream(path, { highWaterMark: CHUNK_BYTES })) {
    const lines: Buffer[] = [];
    rest = Buffer.concat([rest, chunk as Buffer]);
    for (let end = rest.indexOf(NEWLINE); end >= 0; end = rest.indexOf(NEWLINE)) {
      lines.push(rest.subarray(0, end + 1));
      rest = rest.subarray(end + 1);
    }
    yield lines;
  }
}

/** Appends must not overlap, but reads may come at any time. */
export class RecordLog {
  /** The lines that failed their check at the start. A write that a crash cut short is not one of them. */
  damagedLines = 0;
  isNew = false;
  private extents = new Map<string, Extent>();
  private size = 0;
  private liveBytes = 0;
  private file?: FileHandle;

  private constructor(readonly path: string) {}

  /** Calls `onRecord` for each line, with no head if it deletes its key. Nothing is created before the first append. */
  static async open(path: string, onRecord: (key: string, head?: string) => void): Promise<RecordLog> {
    const log = new RecordLog(path);
    try {
      for await (const lines of linesIn(path)) for (const line of lines) log.replay(line, onRecord);
      log.file = await open(path, "r+");
    } catch (error) {
      if (errorCode(error) !== "ENOENT") throw systemFailure(`read ${path}`, error);
      log.isNew = true;
    }
    return log;
  }

  has(key: string): boolean {
    return this.extents.has(key);
  }

  /** Undefined also for a record that has been damaged since the start. */
  async read(key: string): Promise<Uint8Array | undefined> {
    const extent = this.extents.get(key);
    if (!extent || !this.file) return undefined;
    const line = Buffer.allocUnsafe(extent.length);
    await this.file.read(line, 0, extent.length, extent.start).catch((error: unknown) => {
      throw systemFailure(`read ${this.path}`, error);
    });
    const body = fieldsOf(line)?.[2];
    return body === undefined ? undefined : new Uint8Array(Buffer.from(body, "base64"));
  }

  /** Resolves once the records are on the disk. */
  async append(records: LogRecord[]): Promise<void> {
    if (records.length === 0) return;
    const lines = records.map(lineOf);
    try {
      await mkdir(dirname(this.path), { recursive: true });
      if (this.size > 2 * this.liveBytes + SPARE_BYTES) await this.compact();
      this.file ??= await open(this.path, constants.O_RDWR | constants.O_CREAT);
      // This removes whatever a crash or a full disk left of an earlier write.
      await this.file.truncate(this.size);
      await writeAt(this.file, Buffer.concat(lines), this.size);
      await this.file.datasync();
    } catch (error) {
      throw systemFailure(`write ${this.path}`, error);
    }
    for (const [i, { key, body }] of records.entries()) this.note(key, lines[i].length, body.length > 0);
  }

  async close(): Promise<void> {
    await this.file?.close();
  }

  private replay(line: Buffer, onRecord: (key: string, head?: string) => void): void {
    const fields = fieldsOf(line);
    if (!fields) {
      this.damagedLines++;
      this.size += line.length;
      return;
    }
    const [key, head, body] = fields;
    // A part of a string would keep the whole line in memory.
    this.note(Buffer.from(key).toString(), line.length, body !== "");
    onRecord(key, body === "" ? undefined : head);
  }

  private note(key: string, length: number, isLive: boolean): void {
    this.liveBytes += (isLive ? length : 0) - (this.extents.get(key)?.length ?? 0);
    if (isLive) this.extents.set(key, { start: this.size, length });
    else this.extents.delete(key);
    this.size += length;
  }

  private async compact(): Promise<void> {
    const draftPath = `${this.path}.draft`;
    const draft = await open(draftPath, "w+");
    const keys = new Map([...this.extents].map(([key, { start }]) => [start, key]));
    const extents = new Map<string, Extent>();
    let from = 0;
    let size = 0;
    try {
      for await (const lines of linesIn(this.path)) {
        const start = size;
        const live = lines.filter(({ length }) => {
          const key = keys.get(from);
          from += length;
          if (key !== undefined) extents.set(key, { start: size, length });
          size += key === undefined ? 0 : length;
          return key !== undefined;
        });
        await writeAt(draft, Buffer.concat(live), start);
      }
      await draft.datasync();
      await rename(draftPath, this.path);
    } catch (error) {
      await draft.close();
      await rm(draftPath, { force: true });
      throw error;
    }
    const old = this.file;
    this.file = draft;
    this.extents = extents;
    this.size = this.liveBytes = size;
    await old?.close();
  }
}

/** A write to a disk that is nearly full may take only a part. */
async function writeAt(file: FileHandle, bytes: Buffer, position: number): Promise<void> {
  for (let done = 0; done < bytes.length;)
    done += (await file.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
}
