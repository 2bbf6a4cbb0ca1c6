import { blankImpulses, describeImpulses, type Impulse } from "../../dsp/impulse-blanker.js";
import type { Impairment } from "../../impairments.js";

/** Noise or a band of neighbours reaches the trigger once in 10¹¹ samples. */
export const IMPULSE_TRIGGER_DB = 14;
const THRESHOLDS = { triggerDb: IMPULSE_TRIGGER_DB, blankDb: 7 };
/** What is blanked this near to a chunk's end, or fills this share of it, may be the start or the end of a signal. */
const EDGE = { samples: 16, share: 0.05 };
/** No more impulses than this are kept to be described. The others are only counted. */
const MAX_KEPT = 1000;

function isSignalEdge(impulses: Impulse[], count: number): boolean {
  const blanked = impulses.reduce((total, { samples }) => total + samples, 0);
  const touchesEnd = impulses.some(
    ({ at, samples }) => at < EDGE.samples || at + samples > count - EDGE.samples,
  );
  return touchesEnd || blanked > EDGE.share * count;
}

/** Blanks the impulses in the overlapping chunks of a stream, before its matched filter, and counts each once. */
export class StreamBlanker {
  private readonly kept: Impulse[] = [];
  private count = 0;
  private countedUntil = -Infinity;

  /** Returns the chunk that starts at sample `first`, which `read` gives afresh at each call. */
  blank(first: number, read: () => Float32Array): Float32Array {
    const samples = read();
    const end = samples.length / 2;
    const impulses = blankImpulses(samples, THRESHOLDS);
    if (impulses.length > 0 && isSignalEdge(impulses, end)) return read();
    const fresh = impulses.filter(({ at }) => first + at >= this.countedUntil);
    this.count += fresh.length;
    this.kept.push(...fresh.slice(0, MAX_KEPT - this.kept.length));
    this.countedUntil = Math.max(this.countedUntil, first + end);
    return samples;
  }

  /** The impulses since the last call, if there were any. */
  read(sampleRate: number): Impairment | undefined {
    const { count } = this;
    this.count = 0;
    if (count === 0) return undefined;
    const described = describeImpulses(this.kept.splice(0), sampleRate);
    return described.kind === "impulses" ? { ...described, count } : described;
  }
}
