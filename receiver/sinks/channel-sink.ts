import { join } from "node:path";
import type { ReceiverEvent } from "../events.js";
import { type FileGuard, makeFolder, OutputFile } from "./output-file.js";
import type { Sink } from "./sink.js";

/** A file for each voice or data channel, made when the channel first comes. */
export class ChannelSink implements Sink {
  private readonly files = new Map<string, OutputFile>();
  private failure?: Error;

  constructor(
    private readonly folder: string,
    private readonly guard: FileGuard,
  ) {
    makeFolder(folder);
  }

  push(event: ReceiverEvent): void {
    if (event.type !== "channel" || this.failure) return;
    try {
      const file = this.files.get(event.name) ?? new OutputFile(join(this.folder, event.name), this.guard);
      this.files.set(event.name, file);
      file.write(event.bytes);
    } catch (error) {
      this.failure = error as Error;
    }
  }

  async ready(): Promise<void> {
    await Promise.all([...this.files.values()].map((file) => file.ready()));
    if (this.failure) throw this.failure;
  }

  async close(): Promise<void> {
    await Promise.all([...this.files.values()].map((file) => file.close()));
    if (this.failure) throw this.failure;
  }
}
