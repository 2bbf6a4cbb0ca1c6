import { basename, join, resolve } from "node:path";
import { withPrefix } from "../../../common/units.js";
import { fileWords } from "../../../receiver/sinks/recording/file-names.js";
import type { Subject } from "../../../receiver/sinks/recording/index-file.js";
import { type EarlierRuns, recover } from "../../../receiver/sinks/recording/recovery.js";
import type { StandingConfig } from "../../config/standing.js";
import { Catalogue } from "../../store/archive/catalogue.js";
import { type Demand, Retention } from "../../store/archive/retention.js";
import { type LiveContext, LiveRecording } from "../tv/live-recording.js";

const DAY_SECONDS = 86400;
/** A size limit is met by deleting whole segments, so none may be more than this share of it. */
const MAX_SEGMENT_SHARE = 0.1;
/** A segment can be open while the index file after its own is written. */
const INDEXES_TO_RECOVER = 3;
/** Ages are checked this often. Sizes are checked at every sweep. */
const AGE_CHECK_SECONDS = 60;

export interface StandingContext extends LiveContext {
  /** The probe's data folder. */
  data: string;
  warn(text: string): void;
}

/** Records round the clock into a folder of its own, and deletes what has become too old or too much. */
export class StandingRecording {
  readonly catalogue: Catalogue;
  readonly live: LiveRecording;
  private readonly retention: Retention;
  private readonly openFiles: string[] = [];
  private retentionProblem?: string;
  private sweptAt = -Infinity;
  /** The wall clock less the monotonic one, and when that last leapt forward. */
  private clockCheck: { epoch: number; leaptAt: number };

  constructor(
    readonly config: StandingConfig,
    private readonly context: StandingContext,
  ) {
    const { name, segmentSeconds, service, maxBytes = Infinity } = config;
    const { clock } = context;
    const folder = join(resolve(context.data, config.folder ?? "archive"), name);
    const stem = Array.from(fileWords(name)).slice(0, 40).join("") || "recording";
    this.catalogue = new Catalogue(folder, stem);
    this.clockCheck = { epoch: clock.wall() - clock.monotonic(), leaptAt: -Infinity };
    this.retention = new Retention(this.catalogue, {
      isBeingWritten: (file) => this.openFiles.includes(file),
      warn: (text) => context.warn(text),
    });
    const settings = {
      pattern: join(folder, `${stem}-{time}.ts`),
      start: clock.wall(),
      segmentSeconds,
      isOnTheClock: true,
      maxSegmentBytes: MAX_SEGMENT_SHARE * maxBytes,
      isMultiplex: service === undefined,
      earlier: this.earlierRuns(),
    };
    this.live = new LiveRecording(settings, context, {
      onFile: (path) => this.openFiles.push(basename(path)),
      onSegment: () => this.openFiles.shift(),
      onIndex: (path) => this.catalogue.noteChanged(path),
    });
  }

  /** What is being recorded, as far as it is known. */
  get subject(): Subject {
    return this.live.writer.index.subject;
  }

  get problem(): string | undefined {
    return this.live.failure ?? this.retentionProblem;
  }

  /** Applies the retention. Calls must not overlap. */
  async sweep(signal?: AbortSignal): Promise<void> {
    const { maxBytes = Infinity, deleteWhenFull } = this.config;
    const now = this.context.clock.monotonic();
    const cutoff = this.cutoff();
    const isDue = now - this.sweptAt >= AGE_CHECK_SECONDS;
    if (this.retentionProblem !== undefined && !isDue) return;
    try {
      const excess = maxBytes < Infinity ? this.catalogue.totals.bytes - maxBytes : 0;
      const demand: Demand = {
        cutoff,
        bytes: Math.max(excess, deleteWhenFull && this.live.isDiskNearlyFull ? 1 : 0),
      };
      if (demand.bytes <= 0 && !isDue) return;
      this.sweptAt = now;
      const left = await this.retention.sweep(demand, signal);
      const isOver = left > 0 && excess > 0;
      this.retentionProblem = isOver
        ? `It is ${withPrefix(left, "B")} over maxBytes, and all the rest is marked to keep.`
        : undefined;
    } catch (error) {
      this.sweptAt = now;
      this.retentionProblem = (error as Error).message;
    }
  }

  /** A clock that leaps days ahead may be wrong, and would expire everything. So ages are left alone for a day after. */
  private cutoff(): number {
    const { clock } = this.context;
    const { keepDays = Infinity } = this.config;
    const epoch = clock.wall() - clock.monotonic();
    const hasLeapt = epoch - this.clockCheck.epoch > DAY_SECONDS;
    this.clockCheck = { epoch, leaptAt: hasLeapt ? clock.monotonic() : this.clockCheck.leaptAt };
    return clock.monotonic() - this.clockCheck.leaptAt < DAY_SECONDS
      ? -Infinity
      : clock.wall() - keepDays * DAY_SECONDS;
  }

  /** Only the end is taken over. The gaps of earlier runs are in the index. */
  private earlierRuns(): EarlierRuns | undefined {
    try {
      return { ...recover(this.catalogue.folder, this.catalogue.stem, INDEXES_TO_RECOVER), gaps: [] };
    } catch (error) {
      this.context.warn((error as Error).message);
      return undefined;
    }
  }
}
