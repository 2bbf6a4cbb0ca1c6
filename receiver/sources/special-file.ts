// Named pipes and devices. A blocking open or read of an idle one cannot be aborted: it would keep the process from
// ending, and four of them would take all of Node's threads for files. So they are opened non-blocking, and polled.
import { constants, type FileHandle, open, realpath } from "node:fs/promises";
import { pause } from "../../common/pause.js";
import { errorCode } from "../../common/system-error.js";

const BLOCK_BYTES = 1 << 18;
const MAX_POLL_MS = 20;

/** Returns how many bytes were read, or undefined if there are none yet. */
async function readWaiting(file: FileHandle, buffer: Uint8Array): Promise<number | undefined> {
  try {
    return (await file.read(buffer, 0, buffer.length, null)).bytesRead;
  } catch (error) {
    if (errorCode(error) !== "EAGAIN") throw error;
    return undefined;
  }
}

/** A shell's <(…) is a pipe with no name, which has had its writer already. */
function hasName(path: string): Promise<boolean> {
  return realpath(path).then(
    () => true,
    () => false,
  );
}

export async function* readSpecialFile(path: string, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const buffer = Buffer.allocUnsafe(BLOCK_BYTES);
    // A named pipe reads as ended both before its first writer and after its last (POSIX, read()).
    let awaitsWriter = (await file.stat()).isFIFO() && (await hasName(path));
    for (let emptyReads = 0; !signal.aborted; emptyReads++) {
      const count = await readWaiting(file, buffer);
      if (count !== 0) awaitsWriter = false;
      else if (!awaitsWriter) return;
      if (count) yield Buffer.from(buffer.subarray(0, count));
      if (count) emptyReads = -1;
      else if (emptyReads > 0) await pause(Math.min(MAX_POLL_MS, emptyReads), signal);
    }
  } finally {
    await file.close();
  }
}
