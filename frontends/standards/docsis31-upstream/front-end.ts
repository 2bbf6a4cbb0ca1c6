import { refuse } from "../../../common/options/mode-text.js";
import { withPrefix } from "../../../common/units.js";
import { MINISLOT_HZ } from "../../../demux/docsis/minislots.js";
import type { FrontEnd, FrontEndEvent, FrontEndHost, SearchProgress } from "../../contract.js";
import { MAX_HISTORY_SAMPLES, Recording } from "../../dsp/samples/recording.js";
import { Activity } from "../../families/burst/activity.js";
import { JobQueue } from "../../families/job-queue.js";
import { Arena } from "../../kernels/arena.js";
import { BurstEvents } from "./burst-events.js";
import { centreOf, describeChannel } from "./description.js";
import type { UpstreamPlan } from "./plan/plan.js";
import { Timetable } from "./plan/timetable.js";
import { type Batch, type JobFeedback, UpstreamReceiver } from "./receiver.js";
import { acquire, type Acquired, type Stage, STAGES, windowSymbols } from "./sync/acquisition.js";
import { timingAt, tunedOf, usefulShare } from "./sync/symbol-rows.js";

const SAMPLE_RATES = { min: 5 * MINISLOT_HZ, max: 250e6 };
/** After this many searches in a row have failed, only one window in so many is searched. */
const FULL_SEARCHES = 8;
const MIN_WINDOW_FRAMES = 2;

const EXPLANATIONS: Record<Stage, string> = {
  nothing:
    "No DOCSIS 3.1 upstream symbols with the plan's spacing and prefix were found. Check the frequency and the sample rate.",
  symbols:
    "DOCSIS 3.1 upstream symbols were found, but their pilots do not fit the plan. It may be of another channel or another time.",
  pilots:
    "The upstream's pilots were found, but its grants did not decode. The plan's MAPs must be of the same time as the recording. " +
    "If they are, the signal is too noisy, or no whole grant lies within the recording's band.",
};

const MISDESCRIBED =
  "The bursts are clean enough to decode, and do not. Suspect the plan's scrambler seed or profiles, not the modems.";

function timetablesOf({ channels }: UpstreamPlan, wanted: number | undefined): Timetable[] {
  const chosen = channels.filter(({ ucd }) => ucd.channelId === (wanted ?? ucd.channelId));
  const ids = [...new Set(channels.map(({ ucd }) => ucd.channelId))];
  if (chosen.length === 0) refuse(`The plan has no upstream channel ${wanted}. It has ${ids.join(", ")}.`);
  const timetables = chosen.map((plan) => new Timetable(plan));
  const granted = timetables.filter(({ allocations }) => allocations.some(({ kind }) => kind === "data"));
  return granted.length > 0
    ? granted
    : refuse("The plan has no data grant, so its frames cannot be found in a recording.");
}

/** samples ─▶ the plan's frames ─▶ for each burst, on any thread: FFT, equaliser, LDPC ─▶ MAC frames and measurements */
export class UpstreamFrontEnd implements FrontEnd {
  private readonly arena = new Arena();
  private readonly recording: Recording;
  /** Each job has an arena for its samples. */
  private readonly jobs: JobQueue<Arena, JobFeedback>;
  /** One for each channel, and for each change of its UCD. Once a channel is found, only its own are left. */
  private timetables: Timetable[];
  private readonly activity = new Activity(() => describeChannel(...this.described(), this.notes()));
  private found?: { timetable: Timetable; acquired: Acquired; events: BurstEvents };
  private receiver?: UpstreamReceiver;
  /** What lies before `readTo` has been received, and the next search starts at `searchAt`. */
  private readTo = 0;
  private searchAt = 0;
  private failures = 0;
  private stage: Stage = "nothing";
  /** The samples in which the plan was followed. */
  private followedSamples = 0;

  constructor(
    sampleRate: number,
    private readonly plan: UpstreamPlan,
    channelId: number | undefined,
    private readonly host: FrontEndHost,
  ) {
    if (sampleRate < SAMPLE_RATES.min || sampleRate > SAMPLE_RATES.max)
      refuse(
        `A DOCSIS 3.1 upstream needs a sample rate from ${Object.values(SAMPLE_RATES)
          .map((rate) => withPrefix(rate, "S/s"))
          .join(" to ")}.`,
      );
    this.timetables = timetablesOf(plan, channelId);
    this.recording = new Recording(this.arena, host.input, MAX_HISTORY_SAMPLES);
    this.jobs = new JobQueue(this.arena, host, () => new Arena());
  }

  read(): void {
    while (this.receiver ?? this.search()) if (!this.receive()) return;
  }

  flush(): void {
    this.read();
    this.jobs.finish();
    if (this.receiver) this.followedSamples += this.recording.samples.end - this.readTo;
    this.readTo = this.recording.samples.end;
    const wasLocked = this.activity.isLocked;
    for (const event of this.activity.end(this.recording.seconds)) this.host.emit(event);
    if (this.found && !wasLocked)
      this.host.emit({ type: "signalling", ...describeChannel(...this.described(), this.notes()) });
  }

  explain(): string {
    return EXPLANATIONS[this.stage];
  }

  progress(): SearchProgress {
    return ({ nothing: "nothing", symbols: "candidate", pilots: "recognised" } as const)[this.stage];
  }

  /** Returns whether the receiver has stopped. */
  private receive(): boolean {
    const { receiver } = this;
    if (!receiver || receiver.read()) return false;
    const position = Math.max(this.readTo, receiver.position);
    this.followedSamples += position - this.readTo;
    this.readTo = position;
    this.searchAt = Math.max(this.searchAt, position);
    // Later frames that look like the plan's are not its own.
    if (receiver.isPlanEnded)
      this.timetables = this.timetables.filter((each) => each !== this.found?.timetable);
    this.receiver = undefined;
    for (const event of this.activity.end(this.recording.secondsAt(this.readTo))) this.host.emit(event);
    return true;
  }

  /** Searches the windows that the input has filled, until it finds the plan's frames. */
  private search(): boolean {
    if (this.timetables.length === 0) return false;
    const { samples, ended, sampleRate } = this.recording;
    const periodOf = ({ channel }: Timetable): number =>
      sampleRate / channel.spacingHz / usefulShare(channel);
    // The first frame may start up to a frame into the window.
    const lengthOf = (each: Timetable): number =>
      (windowSymbols(each.channel) + each.channel.frameSymbols + 2) * periodOf(each);
    const length = Math.ceil(Math.max(...this.timetables.map(lengthOf)));
    while (this.searchAt + (ended ? 1 : length) <= samples.end) {
      const position = this.searchAt;
      this.searchAt += length * (this.failures < FULL_SEARCHES ? 1 : FULL_SEARCHES);
      for (const timetable of this.timetables) {
        const { channel } = timetable;
        const heldFrames =
          Math.floor((samples.end - position) / periodOf(timetable) / channel.frameSymbols) - 1;
        if (heldFrames < MIN_WINDOW_FRAMES) continue;
        const result = acquire(
          this.recording,
          timetable,
          position,
          Math.min(windowSymbols(channel), heldFrames * channel.frameSymbols),
        );
        if (typeof result === "object") return this.lock(timetable, result, position);
        if (STAGES.indexOf(result) > STAGES.indexOf(this.stage)) this.stage = result;
      }
      this.failures++;
    }
    return false;
  }

  private lock(timetable: Timetable, acquired: Acquired, position: number): true {
    const { recording, host, jobs } = this;
    const { channel } = timetable;
    const events =
      this.found?.timetable === timetable ? this.found.events : new BurstEvents(channel, this.plan.modems);
    this.found = { timetable, acquired, events };
    this.timetables = this.timetables.filter((each) => each.channel.id === channel.id);
    // After a loss, the samples before the window may be on another grid.
    const from = this.followedSamples === 0 ? recording.samples.start : position;
    this.readTo = Math.max(this.readTo, from);
    this.failures = 0;
    this.stage = "pilots";
    const deliver = ({ timing, endPosition, outcomes, unread }: Batch): FrontEndEvent[] => {
      const seconds = recording.secondsAt(endPosition);
      const secondsOf = (frame: number): number =>
        recording.secondsAt(timingAt(timing, frame * channel.frameSymbols).position);
      const aboveTuned =
        (centreOf(channel) - tunedOf(acquired.view)) / (timing.period * usefulShare(channel));
      const frequencyOffsetHz =
        (acquired.view.inverted ? -1 : 1) * (timing.frequency + aboveTuned) * recording.sampleRate;
      return [
        ...this.activity.recordBurst(recording.secondsAt(timing.position)),
        ...this.activity.advanceTo(seconds),
        ...events.eventsOf(outcomes, unread, { seconds, frequencyOffsetHz }, secondsOf),
      ];
    };
    this.receiver = new UpstreamReceiver(
      { recording, host, jobs, deliver },
      timetable,
      acquired,
      this.readTo,
    );
    return true;
  }

  private described(): [Timetable["channel"], Acquired["view"]] {
    if (!this.found) throw new Error("There is no channel to describe before one is found");
    return [this.found.timetable.channel, this.found.acquired.view];
  }

  private notes(): string[] {
    const { samples, ended, sampleRate } = this.recording;
    const others = new Set(this.plan.channels.map(({ ucd }) => ucd.channelId));
    others.delete(this.described()[0].id);
    const missed =
      this.readTo === samples.end && ended ? (samples.end - this.followedSamples) / sampleRate : 0;
    return [
      ...(others.size > 0
        ? [`The plan's other channels, for --upstream-channel: ${[...others].join(", ")}`]
        : []),
      ...(missed > 0
        ? [
            `Incomplete: ${withPrefix(missed, "s")} of the recording matched no part of the plan, and were not read.`,
          ]
        : []),
      ...(this.found?.events.isMisdescribed ? [MISDESCRIBED] : []),
      ...(this.plan.isCut
        ? ["The capture has more MAPs than a plan can hold, so only its start was used."]
        : []),
    ];
  }
}
