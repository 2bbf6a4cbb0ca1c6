import { join } from "node:path";
import { checkFfmpeg } from "../../../receiver/sinks/recording/ffmpeg-process.js";
import type { Config } from "../../config/schema.js";
import { findOrRefuse, orNotFound, Refusal } from "../refusal.js";
import type { Tuner } from "../tuner/tuner.js";
import { refuseIfScrambled, reserveService } from "./allocation.js";
import { bookingsOf, nameOfRecording } from "./bookings.js";
import { leavesRoom } from "./clashes.js";
import type { Guide, GuideEntry } from "./guide.js";
import type { Lineup, TvService } from "./lineup.js";
import { isOver, MAX_RECORDING_SECONDS, type Recording, type RecordingRequest } from "./recording.js";
import { RecordingRun, removeRecordingFiles } from "./recording-run.js";
import { signalProblemOf } from "./signal-problem.js";

const MAX_RECORDINGS = 2000;
const DEFAULT_SECONDS = 3600;
/** A request to record from now is taken for a repeat of one that was made up to this long ago. */
const REPEAT_SECONDS = 60;

type Plan = Pick<Recording, "title" | "start" | "end">;

export interface ScheduleSources {
  tuners: Tuner[];
  lineup: Lineup;
  guide: Guide;
}

export function checkFormat(format: Recording["format"]): void {
  if (format !== "ts")
    checkFfmpeg("A recording in that format needs ffmpeg, which was not found. Record as ts.");
}

/** Times make a round trip through milliseconds, and sums of them are rounded. */
const isSameTime = (a: number, b: number): boolean => Math.abs(a - b) < 1e-3;

/** Starts and ends recordings at their times. */
export class Schedule {
  readonly folder: string;
  private readonly runs = new Map<Recording, RecordingRun>();
  private readonly finishing = new Map<Recording, Promise<void>>();
  private timer?: NodeJS.Timeout;

  /** `all` is changed in place. */
  constructor(
    readonly all: Recording[],
    private readonly tv: ScheduleSources,
    private readonly config: Pick<Config, "data" | "recordings">,
    private readonly changed: (recording: Recording) => void,
  ) {
    this.folder = join(config.data, "recordings");
  }

  /** A sentence for each recording that is not being written now. */
  get problems(): string[] {
    return [...this.runs].flatMap(([{ id }, { failure }]) =>
      failure === undefined ? [] : `Recording ${id} is failing. ${failure}`,
    );
  }

  start(): void {
    this.timer = setInterval(() => this.poll(), 500);
  }

  /** Running recordings stay in the schedule, and resume after a restart. */
  async close(): Promise<void> {
    clearInterval(this.timer);
    await Promise.all([...[...this.runs.values()].map((run) => run.stop()), ...this.finishing.values()]);
  }

  get(id: number): Recording {
    return findOrRefuse(this.all, `recording ${id}`, (each) => each.id === id);
  }

  /** Returns the recording of an event, unless it is over. */
  ofEvent(service: string, eventId: number): Recording | undefined {
    return this.all.find((each) => each.service === service && each.eventId === eventId && !isOver(each));
  }

  /** Returns the recording that the same request has made already, unless it is over. */
  madeBy(request: RecordingRequest): Recording | undefined {
    const service = this.tv.lineup.get(request.service);
    const { eventId, format = this.config.recordings.format } = request;
    const plan = this.planOf(request, service);
    const hasSameTimes = ({ start, end }: Recording): boolean => {
      if (request.start !== undefined) return isSameTime(start, plan.start) && isSameTime(end, plan.end);
      const age = plan.start - start;
      if (request.end !== undefined) return age >= 0 && isSameTime(end, plan.end);
      return age >= 0 && age < REPEAT_SECONDS && isSameTime(end + age, plan.end);
    };
    const isSame = (other: Recording): boolean =>
      eventId === undefined
        ? other.title === plan.title && hasSameTimes(other)
        : other.title === (request.title ?? other.title);
    const alike = this.all.filter(
      (each) => each.service === service.id && each.eventId === eventId && each.format === format,
    );
    return alike.find((each) => !isOver(each) && !this.finishing.has(each) && isSame(each));
  }

  add(request: RecordingRequest): Recording {
    const service = this.tv.lineup.get(request.service);
    const { eventId, format = this.config.recordings.format } = request;
    const plan = this.planOf(request, service);
    refuseIfScrambled(service);
    const other = eventId === undefined ? undefined : this.ofEvent(service.id, eventId);
    if (other)
      throw new Refusal("busy", `That event is to be recorded already, as ${nameOfRecording(other)}.`);
    checkFormat(format);
    const recording = this.book({ service: service.id, eventId, ...plan, format });
    this.poll();
    return recording;
  }

  /** Adds a recording that has been checked. */
  book(fields: Plan & Pick<Recording, "service" | "eventId" | "format" | "timer">): Recording {
    if (this.all.length >= MAX_RECORDINGS)
      throw new Refusal("busy", `There are ${MAX_RECORDINGS} recordings. Delete some.`);
    const id = (this.all.at(-1)?.id ?? 0) + 1;
    const recording: Recording = { id, ...fields, state: "scheduled", files: [] };
    this.all.push(recording);
    return recording;
  }

  /** Removes a recording that has not begun. */
  cancel(recording: Recording): void {
    this.all.splice(this.all.indexOf(recording), 1);
  }

  planOfEntry({ event, start, end }: GuideEntry): Plan {
    const { paddingSeconds } = this.config.recordings;
    return {
      title: event.title ?? `Event ${event.id}`,
      start: start - paddingSeconds,
      end: end + paddingSeconds,
    };
  }

  /** Ends a recording now, and keeps its files. */
  async stop(recording: Recording): Promise<void> {
    if (recording.state === "scheduled")
      throw new Refusal("busy", "It has not begun. Delete it to cancel it.");
    if (isOver(recording)) return;
    Object.assign(recording, { end: Math.min(recording.end, Date.now() / 1000), eventId: undefined });
    await this.finish(recording);
  }

  /** Removes a recording and deletes its files. */
  async remove(recording: Recording): Promise<void> {
    if (!isOver(recording)) await this.finish(recording);
    removeRecordingFiles(this.folder, recording);
    this.all.splice(0, Infinity, ...this.all.filter((each) => each !== recording));
  }

  private planOf(request: RecordingRequest, service: TvService): Plan {
    const { eventId, end, durationSeconds } = request;
    const hasTimes = (request.start ?? end ?? durationSeconds) !== undefined;
    if (eventId !== undefined && hasTimes) throw new Refusal("wrong", "Give an event or times, not both.");
    if (end !== undefined && durationSeconds !== undefined)
      throw new Refusal("wrong", "Give an end or a duration, not both.");
    const { start = Date.now() / 1000 } = request;
    const plan =
      eventId === undefined
        ? { title: service.name, start, end: end ?? start + (durationSeconds ?? DEFAULT_SECONDS) }
        : orNotFound(
            this.planOfEvent(service.id, eventId),
            `event ${eventId} in the guide of ${service.name}`,
          );
    if (plan.end <= Date.now() / 1000) throw new Refusal("wrong", "That is over already.");
    if (plan.end <= plan.start || plan.end - plan.start > MAX_RECORDING_SECONDS)
      throw new Refusal("wrong", "The end must come after the start, and within a week of it.");
    return { ...plan, title: request.title ?? plan.title };
  }

  private planOfEvent(service: string, eventId: number): Plan | undefined {
    const entry = this.tv.guide.find(service, eventId);
    return entry && this.planOfEntry(entry);
  }

  private poll(): void {
    const now = Date.now() / 1000;
    for (const recording of this.all.filter((each) => !isOver(each) && !this.finishing.has(each))) {
      this.followGuide(recording);
      if (now >= recording.end) void this.finish(recording);
      else if (now >= recording.start || this.runs.has(recording)) this.runOf(recording).poll();
    }
  }

  private followGuide(recording: Recording): void {
    const { service, eventId, start, end } = recording;
    const plan = eventId === undefined ? undefined : this.planOfEvent(service, eventId);
    if (plan && (plan.start !== start || plan.end !== end))
      this.changed(Object.assign(recording, { start: plan.start, end: plan.end }));
  }

  private runOf(recording: Recording): RecordingRun {
    const { tuners, lineup } = this.tv;
    const { id, service } = recording;
    const known = this.runs.get(recording);
    if (known) return known;
    const channel = lineup.all.find((each) => each.id === service)?.channel;
    const run = new RecordingRun(recording, {
      folder: this.folder,
      freeBytes: this.config.recordings.freeBytes,
      diagnose: () => signalProblemOf(tuners, channel),
      reserve: (feed) =>
        reserveService(
          tuners,
          lineup.get(service),
          { ...feed, kind: "recording", name: nameOfRecording(recording) },
          (tuner) => leavesRoom(id, tuner.name, bookingsOf(this.all, this.tv)),
        ),
      changed: this.changed,
    });
    this.runs.set(recording, run);
    if (recording.state === "recording") recording.problem = "The probe was restarted, which left a gap.";
    this.changed(Object.assign(recording, { state: "recording" }));
    return run;
  }

  private finish(recording: Recording): Promise<void> {
    const finished = this.finishing.get(recording) ?? this.finalise(recording);
    this.finishing.set(recording, finished);
    return finished;
  }

  private async finalise(recording: Recording): Promise<void> {
    const run = this.runs.get(recording);
    // One that ended while the probe was down still needs that gap in its index.
    await (run ?? (recording.files.length > 0 ? this.runOf(recording) : undefined))?.stop();
    this.runs.delete(recording);
    this.finishing.delete(recording);
    if (!run) recording.problem ??= "The probe was not running.";
    if (recording.files.length === 0) recording.problem ??= "Nothing was received.";
    this.changed(Object.assign(recording, { state: recording.files.length > 0 ? "done" : "failed" }));
  }
}
