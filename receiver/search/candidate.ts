import { parseOptions } from "../../common/options/parse-options.js";
import type { FrontEnd, FrontEndEvent, FrontEndHost, Standard } from "../../frontends/contract.js";
import type { SampleFeed } from "../../frontends/dsp/samples/sample-feed.js";
import { Arena, withOwner } from "../../frontends/kernels/arena.js";
import type { IterationLimit } from "../overload.js";
import { OrderedJobs } from "../threads/ordered-jobs.js";

export interface SearchSettings {
  standard?: string;
  sampleRate: number;
  threads: number;
  iterationLimit: IterationLimit;
  /** The standards that are searched for late wait for at least this many samples. */
  lateSamples?: number;
  /** Each standard takes its own options from these. */
  options: object;
  /** Is told why, each time that a worker thread is lost. */
  onWorkerLost: (cause: string) => void;
}

/** What the candidates that start together have in common. */
export interface CandidateGroup {
  feed: SampleFeed;
  share: FrontEndHost["share"];
}

/** A front end counts time from its own first sample, and the user from the input's. */
function delayed(event: FrontEndEvent, seconds: number): FrontEndEvent {
  if (seconds === 0 || !("seconds" in event) || event.seconds === undefined) return event;
  return { ...event, seconds: event.seconds + seconds };
}

/** One standard's front end, with the memory and the jobs that are its own. */
export class Candidate {
  readonly feed: SampleFeed;
  readonly frontEnd: FrontEnd;
  private readonly arena = new Arena();
  private readonly jobs: OrderedJobs;

  constructor(
    readonly standard: Standard,
    { feed, share }: CandidateGroup,
    { standard: named, sampleRate, threads, iterationLimit, options, onWorkerLost }: SearchSettings,
    deliver: (candidate: Candidate, event: FrontEndEvent) => void,
  ) {
    // A subscriber may make arenas of its own while it handles an event, and those must outlive this front end.
    const passOn = (event: FrontEndEvent): void =>
      withOwner(undefined, () => deliver(this, delayed(event, feed.origin / sampleRate)));
    const jobs = new OrderedJobs(threads, passOn, onWorkerLost);
    const host: FrontEndHost = {
      input: feed,
      share,
      emit: (event) => jobs.emit(event),
      offload: (task, job, finish) => jobs.offload(task, job, finish),
      get maxIterations() {
        return iterationLimit.maxIterations;
      },
    };
    const ownOptions = parseOptions(standard.options, options);
    this.feed = feed;
    this.jobs = jobs;
    this.frontEnd = withOwner(this.arena, () =>
      standard.createFrontEnd(sampleRate, ownOptions, host, named !== undefined),
    );
  }

  read(): void {
    withOwner(this.arena, () => {
      this.frontEnd.read();
      this.jobs.drain();
    });
  }

  flush(): void {
    withOwner(this.arena, () => {
      this.frontEnd.flush();
      this.jobs.drain(0);
    });
  }

  close(): void {
    this.jobs.abandon();
    this.frontEnd.close?.();
    this.arena.release();
  }
}
