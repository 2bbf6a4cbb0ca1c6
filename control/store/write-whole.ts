import { open, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";

/**
 * Leaves the old file or the new, whenever the power fails, and never a part. The writes to one folder must not
 * overlap: they share a draft, so that crashes cannot leave drafts to pile up.
 */
export async function writeWhole(path: string, content: Uint8Array | string): Promise<void> {
  const draft = join(dirname(path), ".draft");
  const file = await open(draft, "w");
  try {
    await file.writeFile(content);
    await file.sync();
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  } finally {
    await file.close();
  }
  await rename(draft, path);
}
