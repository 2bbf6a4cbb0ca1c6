import { type FileGuard, OutputFile } from "../../receiver/sinks/output-file.js";

/** Outputs that are opened before the work, so that a bad path fails early, and written after it. */
export class OutputSet {
  private readonly files: OutputFile[] = [];

  constructor(private readonly guard: FileGuard) {}

  open(path: string | undefined): OutputFile | undefined {
    if (path === undefined) return undefined;
    const file = new OutputFile(path, this.guard, "document");
    this.files.push(file);
    return file;
  }

  /** A file to which nothing was written is left as it was. */
  async close(): Promise<void> {
    const results = await Promise.allSettled(this.files.splice(0).map((file) => file.close(true)));
    const failed = results.find((result) => result.status === "rejected");
    if (failed) throw failed.reason;
  }
}
