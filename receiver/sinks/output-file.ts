import {
  closeSync,
  constants,
  createWriteStream,
  fstatSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  rmSync,
  type Stats,
  statSync,
} from "node:fs";
import { resolve } from "node:path";
import type { Writable } from "node:stream";
import { SettopError } from "../../common/failure.js";
import { errorCode, systemFailure } from "../../common/system-error.js";
import { Draft } from "./draft.js";
import { NamedPipeWriter, watchWrite } from "./pipes.js";

const MAX_BUFFERED_BYTES = 4 << 20;

/** The reader of a pipe has gone, as `head` or a closed player does. That ends a reception, and is no failure. */
export class OutputClosed extends Error {}

/** The files that a run reads or writes, so that none is opened twice under two names. */
export class FileGuard {
  private readonly outputs: Stats[] = [];
  private readonly reserved = new Map<string, object>();
  private standardOutputTaken = false;

  constructor(private readonly inputs: Stats[]) {}

  /** Fails if `path` is a file that is already in use. */
  check(path: string): void {
    if (path === "-") {
      if (this.standardOutputTaken)
        throw new SettopError("usage", "Only one output can go to standard output.");
      this.standardOutputTaken = true;
    }
    const stats = path === "-" ? fstatSync(1) : statOrNothing(path);
    if (!stats?.isFile()) return;
    const isSame = ({ dev, ino }: Stats): boolean => dev === stats.dev && ino === stats.ino;
    if (this.inputs.some(isSame))
      throw new SettopError("usage", `${path} is the input, and is not overwritten. Name another output.`);
    if (this.outputs.some(isSame)) throw namedTwice(path);
  }

  /** Claims a name for a file that another program will make. */
  reserve(path: string, owner: object): void {
    if ((this.reserved.get(resolve(path)) ?? owner) !== owner) throw namedTwice(path);
    this.reserved.set(resolve(path), owner);
  }

  add(stats: Stats): void {
    this.outputs.push(stats);
  }
}

function namedTwice(path: string): SettopError {
  return new SettopError("usage", `${path} is named for two outputs. Give each its own file.`);
}

export function makeFolder(folder: string): string {
  try {
    mkdirSync(folder, { recursive: true });
    return folder;
  } catch (error) {
    throw systemFailure(`make the folder ${folder}`, error);
  }
}

function statOrNothing(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/**
 * A file, or standard output for "-". It is opened at once, so that a bad path fails early, but an old file is
 * emptied only when there is something to put in it. A partial document is useless, so an old document stays until the
 * new one is complete.
 */
export class OutputFile {
  readonly name: string;
  /** Undefined for a named pipe, whose stream opens it. */
  private readonly descriptor?: number;
  private readonly isPipe: boolean;
  private readonly isNew: boolean;
  private stream?: Writable;
  private draft?: Draft;
  private written: Promise<void> = Promise.resolve();
  private failure?: unknown;

  constructor(
    private readonly path: string,
    guard: FileGuard,
    private readonly kind: "stream" | "document" = "stream",
  ) {
    guard.check(path);
    this.name = path === "-" ? "standard output" : path;
    const stats = path === "-" ? fstatSync(1) : statOrNothing(path);
    this.isNew = !stats;
    this.isPipe = stats !== undefined && (stats.isFIFO() || stats.isSocket());
    if (path !== "-" && stats?.isFIFO()) {
      this.stream = this.start();
      return;
    }
    try {
      this.descriptor = path === "-" ? 1 : openSync(path, constants.O_WRONLY | constants.O_CREAT);
    } catch (error) {
      throw systemFailure(`write ${path}`, error);
    }
    guard.add(fstatSync(this.descriptor));
  }

  write(bytes: Uint8Array | string): void {
    if (this.failure) return;
    this.stream ??= this.start();
    const { stream } = this;
    this.written = new Promise((done) => {
      const finish = (error?: Error | null): void => {
        this.failure ??= error ?? undefined;
        done();
      };
      stream.write(bytes, this.isPipe ? watchWrite(finish) : finish);
    });
  }

  async ready(): Promise<void> {
    if ((this.stream?.writableLength ?? 0) > MAX_BUFFERED_BYTES) await this.written;
    this.throwFailure();
  }

  /** With `keepIfUnused`, a file that got nothing is left as it was found. */
  async close(keepIfUnused = false): Promise<void> {
    if (!keepIfUnused) this.stream ??= this.start();
    // A reader of a named pipe waits for it to be opened, even if nothing is written.
    if (!keepIfUnused && this.descriptor === undefined) this.write("");
    await this.written;
    if (this.descriptor === undefined) this.stream?.destroy();
    else if (this.path !== "-" && !this.failure) closeSync(this.descriptor);
    if (!this.stream && this.isNew) rmSync(this.path, { force: true });
    try {
      this.draft?.close(!this.failure);
    } catch (error) {
      this.failure ??= error;
    }
    this.throwFailure();
  }

  private start(): Writable {
    return this.openStream().on("error", (error: Error) => (this.failure ??= error));
  }

  private openStream(): Writable {
    if (this.path === "-") return process.stdout;
    if (this.descriptor === undefined) return new NamedPipeWriter(this.path);
    return createWriteStream("", { fd: this.emptyFile(this.descriptor), autoClose: false });
  }

  private emptyFile(descriptor: number): number {
    const old = fstatSync(descriptor);
    if (!old.isFile()) return descriptor;
    if (this.kind === "document" && old.size > 0) this.draft = Draft.beside(this.path, old);
    if (!this.draft) ftruncateSync(descriptor);
    return this.draft?.descriptor ?? descriptor;
  }

  private throwFailure(): void {
    if (errorCode(this.failure) === "EPIPE") throw new OutputClosed();
    if (this.failure) throw systemFailure(`write ${this.name}`, this.failure);
  }
}
