import { retrySeconds } from "../retry.js";
import type { ReservationHolder } from "../tuner/reservations.js";
import type { Recording } from "./recording.js";
import type { RecordingSegment } from "./recording-segment.js";

/** A recording is abandoned once interruptions have split it into this many files. */
const MAX_FILES = 200;
/** Retries are at most this far apart, so that a tuner that comes free is soon used. */
const MAX_WAIT_SECONDS = 4;

interface RecordingContext {
  open(recording: Recording): RecordingSegment;
  reserve(recording: Recording, holder: ReservationHolder): () => void;
  changed(recording: Recording): void;
}

/** A recording in progress. After any interruption it retries, in a new file. */
export class RecordingRun {
  private running?: { segment: RecordingSegment; release: () => void };
  private closing = Promise.resolve();
  private failures = 0;
  private retryAt = 0;

  constructor(
    private readonly recording: Recording,
    private readonly context: RecordingContext,
  ) {}

  /** Starts the recording or checks its health. Call it about once a second. */
  poll(): void {
    try {
      if (this.running) this.running.segment.check();
      else if (performance.now() >= this.retryAt && this.recording.files.length < MAX_FILES) this.begin();
      if (this.running) this.addFiles(this.running.segment);
    } catch (error) {
      this.interrupt(error as Error);
    }
  }

  /** Resolves when the recording's files are complete. */
  stop(): Promise<void> {
    const { running } = this;
    if (!running) return this.closing;
    this.running = undefined;
    running.release();
    const closed = running.segment.close().catch((error: unknown) => this.setProblem(error as Error));
    this.closing = Promise.all([this.closing, closed]).then(() => this.addFiles(running.segment));
    return this.closing;
  }

  private begin(): void {
    const segment = this.context.open(this.recording);
    const running = { segment, release: (): void => undefined };
    this.running = running;
    running.release = this.context.reserve(this.recording, {
      kind: "recording",
      deliver: (event) => segment.write(event),
      end: (reason) => this.interrupt(reason),
    });
  }

  private interrupt(reason: Error): void {
    this.retryAt = performance.now() + 1000 * Math.min(MAX_WAIT_SECONDS, retrySeconds(this.failures++));
    this.setProblem(reason);
    void this.stop();
  }

  private setProblem({ message }: Error): void {
    if (this.recording.problem === message) return;
    this.recording.problem = message;
    this.context.changed(this.recording);
  }

  private addFiles({ files }: RecordingSegment): void {
    const fresh = files.filter((file) => !this.recording.files.includes(file));
    this.recording.files.push(...fresh);
    if (fresh.length > 0) this.context.changed(this.recording);
  }
}
