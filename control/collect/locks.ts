import type { TestLocks } from "./modem.js";

/** The modems that this process is testing. */
export class LocalLocks implements TestLocks {
  private readonly held = new Set<string>();

  acquire(modem: string): Promise<boolean> {
    const isFree = !this.held.has(modem);
    this.held.add(modem);
    return Promise.resolve(isFree);
  }

  release(modem: string): Promise<void> {
    this.held.delete(modem);
    return Promise.resolve();
  }
}
