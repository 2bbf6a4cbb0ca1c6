import { open, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";

async function writeAndSync(path: string, content: Uint8Array | string): Promise<void> {
  const file = await open(path, "w");
  try {
    await file.writeFile(content);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** A rename is on disk only once its folder is. Some file systems cannot sync a folder, and there is no remedy for that. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, "r").catch(() => undefined);
  await folder?.sync().catch(() => undefined);
  await folder?.close();
}

/**
 * Replaces a file atomically, so that a power failure leaves either the old content or the new. Writes to one folder
 * must not overlap: they share one temporary file, so that crashes cannot leave many behind.
 */
export async function writeAtomically(path: string, content: Uint8Array | string): Promise<void> {
  const temporary = join(dirname(path), ".draft");
  try {
    await writeAndSync(temporary, content);
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw error;
  }
  await syncFolder(dirname(path));
}
