import { refuse } from "../../../common/options/mode-text.js";
import { Acquisition } from "../../families/burst/acquisition.js";
import type { BurstPlan } from "../../../demux/rcs/plan.js";
import { PCR_HZ } from "../../../demux/ts/packet.js";
import { counted } from "../../../common/units.js";
import type { FrontEnd, FrontEndEvent, FrontEndHost } from "../../contract.js";
import { Activity } from "../../families/burst/activity.js";
import type { Tuning } from "../../families/burst/matched-reader.js";
import { estimateOffset } from "../../families/burst/offset-estimator.js";
import { JobQueue } from "../../families/job-queue.js";
import { Recording } from "../../dsp/samples/recording.js";
import { BLOCK_SAMPLES } from "../../dsp/samples/sample-converter.js";
import { Arena } from "../../kernels/arena.js";
import { type BurstJob, decodeBurst, type DecodedBurst, task } from "./decoding/burst-decoder.js";
import { type Interpretations, ROLL_OFF } from "./burst-format.js";
import { BurstReader, FREQUENCY_REACH } from "./sync/burst-reader.js";
import { LinkStatistics, outcomeOf } from "./statistics.js";
import { LinkTracker, type SlotCapture } from "./sync/link-tracker.js";
import { superframeOf, Timetable } from "./timetable.js";

const MIN_STRETCH_SECONDS = 0.02;
/** The samples needed beyond a slot's end, for the matched filter and the clock's uncertainty. */
const MARGIN_SYMBOLS = 100;
const MAX_HELD_SAMPLES = 1 << 25;
/** Every tuning is tried on this many stretches. After that they are tried in rotation. */
const FULL_SEARCHES = 5;
/** A link without a burst for this long is acquired afresh. */
const TIMEOUT_SECONDS = 2;

export interface LinkOptions extends Interpretations {
  plan: BurstPlan;
  superframe?: number;
  offset?: number;
}

function jobsOf(captures: SlotCapture[]): BurstJob[] {
  return captures.flatMap(({ slot, burst }) => {
    if (!burst) return [];
    const { symbols, estimates, coherence } = burst;
    return { formatKey: slot.format.key, symbols, estimates, coherence };
  });
}

/** Whether the tuning is right. Some preambles are unchanged by spectral inversion, so a checked burst must decode. */
function confirmsTuning(captures: SlotCapture[], timetable: Timetable): boolean {
  const hasChecks = timetable.slots.some(({ format }) => format.isChecked);
  const checked = captures.filter(
    ({ slot, burst }) => burst?.isSure && (slot.format.isChecked || !hasChecks),
  );
  return checked.some((capture) => outcomeOf(capture, decodeBurst(jobsOf([capture])[0])) === "good");
}

/** samples ─▶ the plan's time and frequency ─▶ a burst from each slot ─▶ FEC, on any thread ─▶ cells, packets, counts */
export class ReturnLink implements FrontEnd {
  private readonly arena = new Arena();
  /** Each job has an arena for the bursts of its stretch. */
  private readonly jobs: JobQueue<Arena>;
  private readonly recording: Recording;
  private readonly reader: BurstReader;
  private readonly statistics = new LinkStatistics();
  private readonly activity = new Activity(() => this.statistics.describe());
  /** The timetable at the offset that the user gave. */
  private readonly timetable: Timetable;
  private readonly stretchSeconds: number;
  private readonly marginSeconds: number;
  private readonly acquisition = new Acquisition(TIMEOUT_SECONDS);
  private link?: LinkTracker;
  private seconds = 0;

  constructor(
    private readonly sampleRate: number,
    private readonly options: LinkOptions,
    private readonly host: FrontEndHost,
  ) {
    const timetable = this.timetableFor({ offsetHz: options.offset ?? 0, inverted: false });
    this.timetable = timetable;
    if (timetable.slots.length === 0) {
      const reasons = [...timetable.omissions].slice(0, 3).join(" ");
      refuse(
        `No slot of the plan's superframe ${timetable.superframe.id} can be received. ${reasons}`.trim(),
      );
    }
    const types = new Set(timetable.slots.map(({ format }) => format.type));
    const spans = [...types].map((type) => type.durationTicks / PCR_HZ + MARGIN_SYMBOLS / type.symbolRate);
    this.marginSeconds = Math.max(...spans);
    this.stretchSeconds = Math.max(MIN_STRETCH_SECONDS, 2 * this.marginSeconds);
    const capacity = Math.ceil((this.stretchSeconds + 2 * this.marginSeconds) * sampleRate) + BLOCK_SAMPLES;
    if (capacity > MAX_HELD_SAMPLES)
      refuse("The plan's slots are too long to hold at this sample rate. Record at a lower one.");
    this.recording = new Recording(this.arena, host.input, capacity);
    this.jobs = new JobQueue(this.arena, host, () => new Arena());
    this.reader = new BurstReader(this.arena, this.recording);
  }

  read(): void {
    while (this.seconds + this.stretchSeconds + this.marginSeconds <= this.recording.seconds)
      this.receiveStretch();
  }

  flush(): void {
    while (this.seconds < this.recording.seconds) this.receiveStretch();
    this.jobs.finish();
    for (const event of this.activity.end(this.recording.seconds)) this.host.emit(event);
  }

  explain(): string {
    const carriers = counted(new Set(this.timetable.slots.map(({ offsetHz }) => offsetHz)).size, "carrier");
    return this.acquisition.sawPreambles
      ? "DVB-RCS preambles were found, but no burst decoded. They are too weak, or try --parity-order or --crc-preset."
      : `No DVB-RCS preamble was found on the plan's ${carriers}. Say with --offset where its centre lies in the recording.`;
  }

  private timetableFor({ offsetHz: centreHz, inverted }: Tuning): Timetable {
    const { options, sampleRate } = this;
    const fits = (offsetHz: number, symbolRate: number): boolean =>
      Math.abs(centreHz + (inverted ? -offsetHz : offsetHz)) + symbolRate / 2 <= sampleRate / 2;
    return new Timetable(options.plan, superframeOf(options.plan, options.superframe), options, fits);
  }

  private receiveStretch(): void {
    const from = this.seconds;
    const to = from + this.stretchSeconds;
    this.seconds = to;
    const arena = this.jobs.takeBuffers();
    if (this.acquisition.hasTimedOut(from)) this.link = undefined;
    const seen = this.link?.capture(arena, from, to) ?? this.acquire(arena, from, to);
    const captures = seen.filter((capture) => this.isWhole(capture));
    if (captures.some(({ burst }) => burst?.isSure)) this.acquisition.lastBurstAt = to;
    const { link } = this;
    const deliver = (decoded: DecodedBurst[]): FrontEndEvent[] => {
      arena.release();
      return [...(link ? this.eventsOf(link, captures, decoded) : []), ...this.activity.advanceTo(to)];
    };
    this.jobs.submit({ task, job: jobsOf(captures), buffers: arena, deliver });
  }

  /** Whether the slot's burst, if it has one, lies wholly within the recording. */
  private isWhole({ slot: { format }, burst }: SlotCapture): boolean {
    if (!burst) return true;
    const end = burst.seconds + format.symbols / format.type.symbolRate;
    return burst.seconds >= 0 && end <= this.recording.seconds;
  }

  private eventsOf(link: LinkTracker, captures: SlotCapture[], decoded: DecodedBurst[]): FrontEndEvent[] {
    let next = 0;
    return captures.flatMap((capture) => {
      const events = this.statistics.record(link, capture, capture.burst && decoded[next++]);
      const burst = events.find((event) => event.type === "burst");
      return burst ? [...this.activity.recordBurst(burst.seconds), ...events] : events;
    });
  }

  private acquire(arena: Arena, from: number, to: number): SlotCapture[] {
    const captures = this.acquisition.search(this.tunings(from), (tuning) => {
      const link = new LinkTracker(this.timetableFor(tuning), this.reader, tuning);
      const found = link.capture(arena, from, to);
      this.acquisition.sawPreambles ||= link.clock.isSet;
      if (!confirmsTuning(found, link.timetable)) return undefined;
      this.link = link;
      return found;
    });
    return captures ?? [];
  }

  /** The tunings to try: the user's offset, and then those around the estimate from the PSD. */
  private *tunings(seconds: number): Generator<Tuning> {
    const { timetable } = this;
    const { failures } = this.acquisition;
    const inversions = failures < FULL_SEARCHES ? [false, true] : [failures % 2 === 1];
    for (const inverted of inversions) yield { offsetHz: this.options.offset ?? 0, inverted };
    const stepHz =
      1.5 * FREQUENCY_REACH * Math.min(...timetable.groups.map(({ format }) => format.type.symbolRate));
    for (const inverted of inversions) {
      const carriers = new Map(
        timetable.groups.map(({ offsetHz, format }) => [
          offsetHz,
          { offsetHz: inverted ? -offsetHz : offsetHz, symbolRate: format.type.symbolRate },
        ]),
      );
      const estimate = estimateOffset(this.recording, seconds, [...carriers.values()], ROLL_OFF);
      const steps = failures < FULL_SEARCHES ? [0, -1, 1] : [(failures % 3) - 1];
      if (estimate !== undefined)
        for (const step of steps) yield { offsetHz: estimate + step * stepHz, inverted };
    }
  }
}
