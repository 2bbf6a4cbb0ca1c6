import { type FileHandle, open } from "node:fs/promises";
import { errorCode, systemFailure } from "../../../common/system-error.js";
import type { OutputOwner, SegmentOutput, StreamPosition } from "./segment-output.js";

/** Packets are gathered into writes of this size, or of this long. A crash loses no more. */
const BATCH = { bytes: 1 << 20, seconds: 1 };

/** Writes a transport stream, or the fragments of an MP4 file, exactly as given. A slow disk holds up nothing but this file. */
export class PacketFile implements SegmentOutput {
  offset = 0;
  private readonly path: string;
  private readonly batch: Uint8Array[] = [];
  private file?: FileHandle;
  private writing?: Promise<void>;
  private writtenBytes = 0;
  private polledOffset = 0;
  private time = -Infinity;
  private flushedTime = -Infinity;
  private isDue = false;
  private hasFailed = false;

  constructor(private readonly owner: OutputOwner) {
    this.path = owner.claim();
  }

  get waitingBytes(): number {
    return this.offset - this.writtenBytes;
  }

  needsNewFile(): boolean {
    return false;
  }

  write(packets: Uint8Array, { time }: StreamPosition): void {
    if (this.hasFailed) return;
    this.batch.push(packets);
    this.offset += packets.length;
    this.time = time;
    if (this.waitingBytes >= BATCH.bytes || time - this.flushedTime >= BATCH.seconds) this.flush();
  }

  poll(): void {
    if (this.offset === this.polledOffset) this.flush();
    this.polledOffset = this.offset;
  }

  private flush(): void {
    this.isDue = this.batch.length > 0;
    if (this.isDue) this.writing ??= this.writeBatches();
  }

  async drained(): Promise<void> {
    this.flush();
    await this.writing;
  }

  async close(): Promise<void> {
    await this.drained();
    await this.file?.datasync().catch((error: unknown) => {
      // A pipe cannot be synchronised.
      if (errorCode(error) !== "EINVAL") this.fail(error);
    });
    await this.file?.close().catch((error: unknown) => this.fail(error));
  }

  private async writeBatches(): Promise<void> {
    try {
      this.file ??= await open(this.path, "a");
      while (this.isDue) await this.writeBatch(this.file);
    } catch (error) {
      // A full disk takes part of a write, which would leave half a packet.
      await this.file?.truncate(this.writtenBytes).catch(() => undefined);
      this.fail(error);
    }
    this.writing = undefined;
  }

  private async writeBatch(file: FileHandle): Promise<void> {
    const { time } = this;
    const parts = this.batch.splice(0);
    const bytes = this.waitingBytes;
    this.isDue = false;
    this.flushedTime = time;
    const { bytesWritten } = await file.writev(parts);
    // The rest of a short write is tried again, which brings out the error if there is one.
    if (bytesWritten < bytes) await file.writeFile(Buffer.concat(parts).subarray(bytesWritten));
    this.writtenBytes += bytes;
    this.owner.onWritten(time);
  }

  private fail(error: unknown): void {
    this.batch.length = 0;
    if (!this.hasFailed) this.owner.onFailure(systemFailure(`write ${this.path}`, error));
    this.hasFailed = true;
  }
}
