import { retrySeconds } from "../retry.js";
import type { ClaimHolder } from "../tuner/claims.js";
import type { Recording } from "./recording.js";
import type { Take } from "./take.js";

/** Past so many interruptions, a recording is given up. */
const MAX_FILES = 200;
/** A tuner that comes free is taken within this. */
const LONGEST_WAIT_SECONDS = 4;

interface Studio {
  open(recording: Recording): Take;
  claim(recording: Recording, holder: ClaimHolder): () => void;
  changed(recording: Recording): void;
}

/** A recording whose time has come. Whatever interrupts it, it tries again, in a new file. */
export class RecordingRun {
  private running?: { take: Take; release: () => void };
  private closing = Promise.resolve();
  private failures = 0;
  private retryAt = 0;

  constructor(
    private readonly recording: Recording,
    private readonly studio: Studio,
  ) {}

  /** Call it every second or so. */
  tend(): void {
    try {
      if (this.running) this.running.take.check();
      else if (performance.now() >= this.retryAt && this.recording.files.length < MAX_FILES) this.begin();
      if (this.running) this.noteFiles(this.running.take);
    } catch (error) {
      this.interrupt(error as Error);
    }
  }

  /** Resolves when its files are complete. */
  stop(): Promise<void> {
    const { running } = this;
    if (!running) return this.closing;
    this.running = undefined;
    running.release();
    const closed = running.take.close().catch((error: unknown) => this.noteProblem(error as Error));
    this.closing = Promise.all([this.closing, closed]).then(() => this.noteFiles(running.take));
    return this.closing;
  }

  private begin(): void {
    const take = this.studio.open(this.recording);
    const running = { take, release: (): void => undefined };
    this.running = running;
    running.release = this.studio.claim(this.recording, {
      kind: "recording",
      take: (event) => take.write(event),
      end: (reason) => this.interrupt(reason),
    });
  }

  private interrupt(reason: Error): void {
    this.retryAt = performance.now() + 1000 * Math.min(LONGEST_WAIT_SECONDS, retrySeconds(this.failures++));
    this.noteProblem(reason);
    void this.stop();
  }

  private noteProblem({ message }: Error): void {
    if (this.recording.problem === message) return;
    this.recording.problem = message;
    this.studio.changed(this.recording);
  }

  private noteFiles({ files }: Take): void {
    const fresh = files.filter((file) => !this.recording.files.includes(file));
    this.recording.files.push(...fresh);
    if (fresh.length > 0) this.studio.changed(this.recording);
  }
}
