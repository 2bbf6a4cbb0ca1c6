import { open, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";

/**
 * Replaces a file atomically, so that a power failure leaves either the old content or the new. Writes to one folder
 * must not overlap: they share one temporary file, so that crashes cannot leave many behind.
 */
export async function writeAtomically(path: string, content: Uint8Array | string): Promise<void> {
  const temporary = join(dirname(path), ".draft");
  const file = await open(temporary, "w");
  try {
    await file.writeFile(content);
    await file.sync();
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  } finally {
    await file.close();
  }
  await rename(temporary, path);
}
