import type { Condition } from "./condition.js";
import { KEY, soundArguments } from "./filters.js";
import type { ConditionFactory, Judge } from "./judge.js";
import { LoudnessMeter } from "./loudness-meter.js";
import type { ContentSettings } from "./options.js";
import type { MeasuredFrame } from "./output-readers.js";

const BLOCK_SECONDS = 0.1;

/** Finds silence, and measures loudness. */
export class SoundJudge implements Judge {
  readonly args = soundArguments();
  readonly maxStepSeconds = 1.5;
  readonly conditions: Condition[];
  private readonly silent: Condition;
  /** A track that is never decoded needs no histograms. */
  private meter?: LoudnessMeter;

  constructor(
    private readonly settings: ContentSettings,
    condition: ConditionFactory,
  ) {
    // The blocks at the two ends of a silence hold some sound, and do not count.
    this.silent = condition("silent", settings.silentSeconds - 2 * BLOCK_SECONDS);
    this.conditions = [this.silent];
  }

  push({ seconds, values }: MeasuredFrame): number {
    const truePeakDb = values.get(KEY.truePeak);
    const momentaryLufs = values.get(KEY.momentary);
    // What the resampler gives out at the end is no block.
    if (truePeakDb === undefined || momentaryLufs === undefined) return 0;
    this.meter ??= new LoudnessMeter();
    this.meter.add(momentaryLufs, values.get(KEY.shortTerm) ?? -Infinity, truePeakDb);
    if (truePeakDb < this.settings.silentLevel) this.silent.holds(seconds, seconds + BLOCK_SECONDS);
    else this.silent.lapses(seconds);
    return BLOCK_SECONDS;
  }

  interrupt(): void {
    this.meter?.pause();
  }

  describe(): ReturnType<Judge["describe"]> {
    return { loudness: this.meter?.read() };
  }
}
