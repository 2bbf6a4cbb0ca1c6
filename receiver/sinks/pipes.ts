// Outputs that wait for a reader, which may never come or may stop reading.
import { constants, type FileHandle, open } from "node:fs/promises";
import { Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { errorCode } from "../../common/system-error.js";

const MAX_POLL_MS = 20;

/** Repeats `attempt` while it fails with `busyCode`, unless the stream is destroyed. */
async function poll<T>(stream: Writable, busyCode: string, attempt: () => Promise<T>): Promise<T> {
  for (let failures = 0; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      if (errorCode(error) !== busyCode || stream.destroyed) throw error;
    }
    if (failures > 0) await sleep(Math.min(MAX_POLL_MS, failures));
  }
}

/** Writes to a named pipe without ever blocking in the system, where no signal could end the wait. */
export class NamedPipeWriter extends Writable {
  private file?: FileHandle;

  constructor(private readonly path: string) {
    super();
  }

  override _construct(done: (error?: Error) => void): void {
    const opening = poll(this, "ENXIO", () => open(this.path, constants.O_WRONLY | constants.O_NONBLOCK));
    opening.then((file) => void (this.file = file)).then(done, done);
  }

  override _writev(chunks: { chunk: Buffer }[], done: (error?: Error) => void): void {
    this.send(Buffer.concat(chunks.map(({ chunk }) => chunk))).then(done, done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    const finish = (): void => done(error);
    Promise.resolve(this.file?.close()).then(finish, finish);
  }

  private async send(bytes: Buffer): Promise<undefined> {
    const { file } = this;
    for (let at = 0; file && at < bytes.length;)
      at += (await poll(this, "EAGAIN", () => file.write(bytes, at))).bytesWritten;
    return undefined;
  }
}

/** The writes to pipes that have not finished, each with a way to give it up. */
const pending = new Set<(error: Error) => void>();

/** Returns the callback for a write to a pipe. `done` is called once, when it finishes or is given up. */
export function watchWrite(done: (error?: Error | null) => void): (error?: Error | null) => void {
  const finish = (error?: Error | null): void => {
    if (pending.delete(finish)) done(error);
  };
  pending.add(finish);
  return finish;
}

/** From now on, a pipe fails if one of its writes waits through a whole interval. This is for after a signal. */
export function limitPipeWaits(intervalMs: number): void {
  let earlier = [...pending];
  setInterval(() => {
    if (earlier.some((finish) => pending.has(finish)))
      for (const finish of [...pending]) finish(new Error("its reader did not take the rest in time"));
    earlier = [...pending];
  }, intervalMs).unref();
}
