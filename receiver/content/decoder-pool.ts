import { type DecoderJob, DecoderRun } from "./decoder-run.js";

/** Every ffmpeg of one reception. */
export class DecoderPool {
  private readonly runs = new Set<DecoderRun>();

  /** The run waits for those that are ending, which keeps to the budget and keeps a track's results in order. */
  start(job: DecoderJob, seconds: number): DecoderRun {
    const ending = [...this.runs].filter(({ isEnding }) => isEnding).map(({ finished }) => finished);
    const run = new DecoderRun(job, seconds, Promise.all(ending));
    this.runs.add(run);
    void run.finished.then(() => this.runs.delete(run));
    return run;
  }

  async ready(): Promise<void> {
    await Promise.all([...this.runs].map((run) => run.ready()));
  }

  async finished(): Promise<void> {
    await Promise.all([...this.runs].map(({ finished }) => finished));
  }

  kill(): void {
    for (const run of this.runs) run.kill();
  }
}
