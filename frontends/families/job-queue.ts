import type { FrontEndEvent, FrontEndHost } from "../contract.js";
import type { Loan } from "../dsp/samples/excerpt.js";
import type { Arena } from "../kernels/arena.js";
import type { Task } from "../task.js";

/** What a front end wants to know of a job. `end` is where the job ends in its stream, in any unit that only rises. */
export interface Feedback {
  end: number;
}

export interface Submission<Job, Result, Buffers, Outcome> {
  task: Task<Job, Result>;
  job: Job;
  /** From `takeBuffers`. They are free again once the result has been delivered. */
  buffers?: Buffers;
  /** The samples that the job reads in the ring. They are given back with the buffers. */
  loan?: Loan;
  /** Turns the result into events. It is called in order but at no set time, so it must not steer the front end. */
  deliver?: (result: Result) => FrontEndEvent[];
  /** What `collect` returns for this job. `deliver` may fill it in. */
  feedback?: Outcome;
  /** The job runs at once on this thread, because it is too small or too urgent to send away. */
  isLocal?: boolean;
}

/**
 * The one way in which a front end has jobs in flight. The host keeps them in order and bounds their number, by the
 * threads that it has. A loop that depends on their results collects them a fixed distance behind its own position,
 * so the output depends neither on that number nor on how fast the threads are.
 */
export class JobQueue<Buffers = never, Outcome extends Feedback = never> {
  private readonly freeBuffers: Buffers[] = [];
  private readonly uncollected: { feedback: Outcome; wait?: () => void }[] = [];
  private readonly loans = new Set<Loan>();
  private waitForLast?: () => void;

  /** `arena` is not freed while a thread is using it. Buffers are made only when all the others are in flight. */
  constructor(
    arena: Arena,
    private readonly host: FrontEndHost,
    private readonly createBuffers: () => Buffers,
  ) {
    arena.onRelease(() => {
      this.finish();
      // The jobs of a front end that was closed are never delivered.
      for (const loan of this.loans) this.giveBack(loan);
    });
  }

  /** Memory that no job is using. It may hold an earlier job's data. */
  takeBuffers(): Buffers {
    return this.freeBuffers.pop() ?? this.createBuffers();
  }

  /** For buffers that were taken, and then needed for no job. */
  returnBuffers(buffers: Buffers): void {
    this.freeBuffers.push(buffers);
  }

  submit<Job, Result>(submission: Submission<Job, Result, Buffers, Outcome>): void {
    const { task, job, buffers, loan, deliver, feedback, isLocal } = submission;
    if (loan) this.loans.add(loan);
    const finish = (result: Result): FrontEndEvent[] => {
      const events = deliver?.(result) ?? [];
      if (buffers) this.returnBuffers(buffers);
      if (loan) this.giveBack(loan);
      return events;
    };
    if (isLocal) for (const event of finish(task.run(job))) this.host.emit(event);
    else this.waitForLast = this.host.offload(task, job, finish);
    if (feedback) this.uncollected.push({ feedback, wait: isLocal ? undefined : this.waitForLast });
  }

  /** Waits for the jobs that end at or before `position`, and returns their feedback in order. */
  collect(position = Infinity): Outcome[] {
    const count = this.uncollected.findLastIndex(({ feedback }) => feedback.end <= position) + 1;
    const due = this.uncollected.splice(0, count);
    due.at(-1)?.wait?.();
    return due.map(({ feedback }) => feedback);
  }

  /** Waits until every job's result has been delivered. */
  finish(): void {
    this.waitForLast?.();
  }

  private giveBack(loan: Loan): void {
    this.loans.delete(loan);
    loan.giveBack();
  }
}
