import { SettopError } from "../../../common/failure.js";
import type { BurstPlan } from "../../../demux/rcs/plan.js";
import { PCR_HZ } from "../../../demux/ts/packet.js";
import { counted } from "../../../common/units.js";
import type { FrontEnd, FrontEndEvent, FrontEndHost } from "../../contract.js";
import { Activity } from "../../families/burst/activity.js";
import type { Tuning } from "../../families/burst/matched-reader.js";
import { guessOffset } from "../../families/burst/spectral-guess.js";
import { JobQueue } from "../../families/job-queue.js";
import { Recording } from "../../dsp/samples/recording.js";
import { BLOCK_SAMPLES } from "../../dsp/samples/sample-converter.js";
import { Arena } from "../../kernels/arena.js";
import { type BurstJob, decodeBurst, type DecodedBurst, task } from "./burst-decoder.js";
import { type Readings, ROLL_OFF } from "./burst-format.js";
import { BurstReader, FREQUENCY_REACH } from "./burst-reader.js";
import { Ledger, outcomeOf } from "./ledger.js";
import { Link, type Visit } from "./link.js";
import { superframeOf, Timetable } from "./timetable.js";

const MIN_STRETCH_SECONDS = 0.02;
/** Beyond a slot's end, for the filter and for the clock's doubt. */
const MARGIN_SYMBOLS = 100;
const MAX_HELD_SAMPLES = 1 << 25;
/** Every tuning is tried on so many stretches, and then they take turns. */
const EAGER_STRETCHES = 5;
/** A link that has decoded nothing for this long is looked for afresh. */
const PATIENCE_SECONDS = 2;

export interface LinkOptions extends Readings {
  plan: BurstPlan;
  superframe?: number;
  offset?: number;
}

function jobsOf(visits: Visit[]): BurstJob[] {
  return visits.flatMap(({ slot, burst }) =>
    burst
      ? {
          formatKey: slot.format.key,
          symbols: burst.symbols,
          guesses: burst.guesses,
          coherence: burst.coherence,
        }
      : [],
  );
}

/** Some preambles look the same in a mirror, so where a burst has a check, only that shows the tuning to be right. */
function showsLink(visits: Visit[], timetable: Timetable): boolean {
  const hasChecks = timetable.slots.some(({ format }) => format.isChecked);
  const telling = visits.filter(({ slot, burst }) => burst?.isSure && (slot.format.isChecked || !hasChecks));
  return telling.some((visit) => outcomeOf(visit, decodeBurst(jobsOf([visit])[0])) === "good");
}

/** samples ─▶ the plan's time and frequency ─▶ a burst from each slot ─▶ FEC, on any thread ─▶ cells, packets, counts */
export class ReturnLink implements FrontEnd {
  private readonly arena = new Arena();
  /** Each job has an arena for the bursts of its stretch. */
  private readonly jobs: JobQueue<Arena>;
  private readonly recording: Recording;
  private readonly reader: BurstReader;
  private readonly ledger = new Ledger();
  private readonly activity = new Activity(() => this.ledger.describe());
  /** As the recording was said to lie. */
  private readonly timetable: Timetable;
  private readonly stretchSeconds: number;
  private readonly marginSeconds: number;
  private link?: Link;
  private seconds = 0;
  private busyAt = 0;
  private emptyStretches = 0;
  private sawPreambles = false;

  constructor(
    private readonly sampleRate: number,
    private readonly options: LinkOptions,
    private readonly host: FrontEndHost,
  ) {
    const timetable = (this.timetable = this.timetableFor({
      offsetHz: options.offset ?? 0,
      inverted: false,
    }));
    if (timetable.slots.length === 0) {
      const reasons = [...timetable.omissions].slice(0, 3).join(" ");
      throw new SettopError(
        "usage",
        `No slot of the plan's superframe ${timetable.superframe.id} can be received. ${reasons}`.trim(),
      );
    }
    const types = new Set(timetable.slots.map(({ format }) => format.type));
    const spans = [...types].map((type) => type.durationTicks / PCR_HZ + MARGIN_SYMBOLS / type.symbolRate);
    this.marginSeconds = Math.max(...spans);
    this.stretchSeconds = Math.max(MIN_STRETCH_SECONDS, 2 * this.marginSeconds);
    const capacity = Math.ceil((this.stretchSeconds + 2 * this.marginSeconds) * sampleRate) + BLOCK_SAMPLES;
    if (capacity > MAX_HELD_SAMPLES)
      throw new SettopError(
        "usage",
        "The plan's slots are too long to hold at this sample rate. Record at a lower one.",
      );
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
    return this.sawPreambles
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
    const to = (this.seconds += this.stretchSeconds);
    const arena = this.jobs.takeBuffers();
    if (from > this.busyAt + PATIENCE_SECONDS) this.link = undefined;
    const seen = this.link?.visit(arena, from, to) ?? this.acquire(arena, from, to);
    const visits = seen.filter((visit) => this.isWhole(visit));
    if (visits.some(({ burst }) => burst?.isSure)) this.busyAt = to;
    const { link } = this;
    const deliver = (decoded: DecodedBurst[]): FrontEndEvent[] => {
      arena.release();
      return [...(link ? this.conclude(link, visits, decoded) : []), ...this.activity.pass(to)];
    };
    this.jobs.submit({ task, job: jobsOf(visits), buffers: arena, deliver });
  }

  /** The recording does not end within its burst. */
  private isWhole({ slot: { format }, burst }: Visit): boolean {
    return (
      !burst ||
      (burst.seconds >= 0 &&
        burst.seconds + format.symbols / format.type.symbolRate <= this.recording.seconds)
    );
  }

  private conclude(link: Link, visits: Visit[], decoded: DecodedBurst[]): FrontEndEvent[] {
    let next = 0;
    return visits.flatMap((visit) => {
      const events = this.ledger.enter(link, visit, visit.burst && decoded[next++]);
      const burst = events.find((event) => event.type === "burst");
      return burst ? [...this.activity.hear(burst.seconds), ...events] : events;
    });
  }

  private acquire(arena: Arena, from: number, to: number): Visit[] {
    for (const tuning of this.tunings(from)) {
      const link = new Link(this.timetableFor(tuning), this.reader, tuning);
      const visits = link.visit(arena, from, to);
      this.sawPreambles ||= link.clock.isSet;
      if (!showsLink(visits, link.timetable)) continue;
      this.link = link;
      this.emptyStretches = 0;
      return visits;
    }
    this.emptyStretches++;
    return [];
  }

  /** Where the plan was said to lie, and then around where the spectrum fits it. */
  private *tunings(seconds: number): Generator<Tuning> {
    const { emptyStretches, timetable } = this;
    const senses = emptyStretches < EAGER_STRETCHES ? [false, true] : [emptyStretches % 2 === 1];
    for (const inverted of senses) yield { offsetHz: this.options.offset ?? 0, inverted };
    const stepHz =
      1.5 * FREQUENCY_REACH * Math.min(...timetable.lanes.map(({ format }) => format.type.symbolRate));
    for (const inverted of senses) {
      const carriers = new Map(
        timetable.lanes.map(({ offsetHz, format }) => [
          offsetHz,
          { offsetHz: inverted ? -offsetHz : offsetHz, symbolRate: format.type.symbolRate },
        ]),
      );
      const guess = guessOffset(this.recording, seconds, [...carriers.values()], ROLL_OFF);
      const steps = emptyStretches < EAGER_STRETCHES ? [0, -1, 1] : [(emptyStretches % 3) - 1];
      if (guess !== undefined) for (const step of steps) yield { offsetHz: guess + step * stepHz, inverted };
    }
  }
}
