/** Where a segment's packets go: into a file as they are, or through ffmpeg. */
export interface SegmentOutput {
  /** What has been given to it and is not yet written. */
  readonly waitingBytes: number;
  /** Where in the file the next packet will be. */
  readonly offset: number;
  /** Whether the file cannot hold what begins with an access point on this PID. */
  needsNewFile(pid: number): boolean;
  write(packets: Uint8Array, position: StreamPosition): void;
  /** Called about once a second for a live stream, so that nothing waits for packets that do not come. */
  poll(): void;
  /** Resolves once what was waiting has been written, or has failed. */
  drained(): Promise<void>;
  /** `isLast` says that no segment follows at once. A failure is not thrown, but told to the owner. */
  close(isLast: boolean): Promise<void>;
}

export interface StreamPosition {
  /** By the wall clock. */
  time: number;
  /** On the stream's timeline. */
  seconds: number;
  shiftSeconds: number;
}

export interface OutputOwner {
  /** Creates the file, lists it in the index, and returns its path. */
  claim(): string;
  /** The file holds everything up to this time. */
  onWritten(time: number): void;
  onFailure(error: Error): void;
}
