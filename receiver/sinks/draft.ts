import {
  closeSync,
  fchmodSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
} from "node:fs";

/** A temporary file that replaces an old one atomically, once it is complete. */
export class Draft {
  private constructor(
    readonly descriptor: number,
    private readonly path: string,
    private readonly target: string,
  ) {}

  /** Undefined if a new file cannot replace the old: the folder is read-only, or the old has hard links or another owner. */
  static beside(path: string, { mode, nlink, uid }: Stats): Draft | undefined {
    if (nlink > 1 || uid !== (process.getuid?.() ?? uid)) return undefined;
    try {
      const target = realpathSync(path);
      const own = `${target}.${process.pid}.draft`;
      const descriptor = openSync(own, "wx");
      fchmodSync(descriptor, mode);
      return new Draft(descriptor, own, target);
    } catch {
      return undefined;
    }
  }

  close(isWhole: boolean): void {
    try {
      if (isWhole) fsyncSync(this.descriptor);
      closeSync(this.descriptor);
      if (isWhole) renameSync(this.path, this.target);
    } finally {
      rmSync(this.path, { force: true });
    }
  }
}
