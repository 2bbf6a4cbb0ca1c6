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

/** A file beside an old one, which takes its place only when it is whole. */
export class Draft {
  private constructor(
    readonly descriptor: number,
    private readonly path: string,
    private readonly target: string,
  ) {}

  /** Undefined where a new file could not stand in for the old: its folder is closed, or it has other names or another owner. */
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
