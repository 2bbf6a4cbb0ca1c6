import { rounded } from "../../common/units.js";
import type { Modulator } from "../../frontends/contract.js";
import { best, range } from "../../common/maths.js";
import { standardById } from "../../frontends/registry.js";
import { parseOptions } from "../../common/options/parse-options.js";
import { channelSchema } from "../channel/settings.js";
import { SimulatedSignal } from "../signal.js";
import { type CurvePoint, type PointLimits, PointAccumulator } from "./point.js";
import { type CurveSettings, curveSchema } from "./settings.js";
import { nextSnrs, thresholdOf } from "./sweep.js";
import { TrialPool, trialSeed } from "../trials/pool.js";
import { countOf, type Trial, type TrialResult } from "./trial.js";
import { refuse } from "../../common/options/mode-text.js";

/** A trial starts at this length, which is doubled until it carries enough packets. */
const TRIAL_SAMPLES = 1 << 22;
const MAX_DOUBLINGS = 4;
const MIN_TRIAL_PACKETS = 300;
/** The packets in this share at each end of a trial do not count: an echo or the clock may move them out of it. */
const EDGE_SHARE = 0.02;
const DEFAULT_PACKETS = 20_000;
/** About how many points a search for the threshold takes. */
const TYPICAL_POINTS = 9;

export interface Curve {
  standard: string;
  name: string;
  mode: string;
  /** The settings of the channel that were given. */
  channel: Record<string, unknown>;
  /** The standard's figure, and the echo profile that it is for. */
  requiredSnrDb: number;
  requiredFor: string;
  /** The standard has no figure, so `requiredSnrDb` is what this receiver usually needs. */
  isOwnFigure?: boolean;
  /** The lowest SNR from which on no packet was lost. */
  thresholdDb?: number;
  trialSeconds?: number;
  points: CurvePoint[];
}

export interface SimulationControl {
  /** Ends the simulation early, with what has been measured. */
  stop?: AbortSignal;
  progress?: (share: number, snrDb: number) => void;
}

const picked = (options: object, keep: (key: string) => boolean): Record<string, unknown> =>
  Object.fromEntries(Object.entries(options).filter(([key]) => keep(key)));

/** Error ratio against SNR: a modulator, a channel and the real receiver, which is given only the standard. */
class CurveSimulation {
  private readonly settings: CurveSettings;
  private readonly pool: TrialPool<Trial, TrialResult>;
  private readonly heading: Omit<Curve, "points">;
  private readonly sampleRate: number;
  private readonly modulator: Pick<Modulator, "receiverOptions" | "trial">;
  private readonly points: PointAccumulator[] = [];

  constructor(
    private readonly options: Record<string, unknown>,
    private readonly control: SimulationControl,
  ) {
    this.settings = parseOptions(curveSchema, options);
    const { standard, channel } = this.settings;
    const signal = new SimulatedSignal({ ...options, snr: undefined });
    signal.close();
    const { mode, requiredSnrDb, requiredOverEchoesDb, isOwnFigure } = signal.modulator;
    this.modulator = signal.modulator;
    const figureDb = requiredOverEchoesDb?.[channel];
    this.sampleRate = signal.sampleRate;
    this.pool = new TrialPool(control.stop, this.settings.threads);
    this.heading = {
      standard,
      name: standardById(standard).name,
      mode,
      channel: {
        ...picked(this.settings, (key) => key in options && key in channelSchema.shape && key !== "snr"),
        channel,
      },
      requiredSnrDb: rounded(figureDb ?? requiredSnrDb, 2),
      requiredFor: figureDb === undefined ? "gaussian" : channel,
      isOwnFigure,
    };
  }

  async run(): Promise<Curve> {
    await this.pool.use(async () => this.sweep(await this.calibrate()));
    const points = this.measured();
    return { ...this.heading, thresholdDb: thresholdOf(points), points };
  }

  private measured(): CurvePoint[] {
    const points = this.points.map((point) => point.read()).filter(({ packets }) => packets > 0);
    return points.sort((a, b) => a.snrDb - b.snrDb);
  }

  /** Runs trials on a clean channel, to find how long a trial must be and which packets it can deliver. */
  private async calibrate(): Promise<Trial> {
    const { options, settings, sampleRate } = this;
    const standard = standardById(settings.standard);
    if (settings.blind && standard.detection === "never")
      refuse(`${standard.name} is never searched for, so leave out --blind.`);
    // The settings on which both ends must agree, such as a scrambling code.
    const agreed = picked(
      options,
      (key) => key in standard.options.shape && key in standard.settings.shape && key !== "symbolRate",
    );
    const receiver = {
      ...agreed,
      ...this.modulator.receiverOptions,
      stream: settings.stream,
      standard: settings.blind ? undefined : standard.id,
    };
    const clean = { ...picked(options, (key) => !(key in channelSchema.shape)), sampleRate };
    const durations = range(0, MAX_DOUBLINGS).map((doublings) =>
      rounded((2 ** doublings * TRIAL_SAMPLES) / sampleRate, 3),
    );
    const given = settings.duration ?? this.modulator.trial?.seconds;
    for (const duration of given === undefined ? durations : [given]) {
      const signal = { ...clean, duration: (1 - EDGE_SHARE) * duration };
      const { spans, stream } = await this.pool.run({ signal, receiver, due: [] });
      if (countOf(spans) < (given === undefined ? MIN_TRIAL_PACKETS : 1)) continue;
      const due = spans.map((span) => ({
        ...span,
        first: span.first + Math.floor(EDGE_SHARE * countOf([span])),
      }));
      this.heading.trialSeconds = duration;
      return {
        signal: { ...options, duration },
        receiver: { ...receiver, stream: receiver.stream ?? stream },
        due,
      };
    }
    return refuse(
      "Even without noise, too few packets come through. Give a longer --duration, or check --stream and --sample-rate.",
    );
  }

  private async sweep(trial: Trial): Promise<void> {
    const { snr, packets = this.modulator.trial?.packets ?? DEFAULT_PACKETS, errors } = this.settings;
    const each = countOf(trial.due);
    const limits: PointLimits = { packets: each, maxTrials: Math.ceil(packets / each), maxLost: errors };
    const next = (): number[] => nextSnrs(this.measured(), this.heading.requiredSnrDb);
    for (let snrs = snr ?? next(); snrs.length > 0; snrs = snr ? [] : next()) {
      this.points.push(...snrs.map((snrDb) => new PointAccumulator(snrDb, limits)));
      await this.pool.onEachThread(() => this.work(trial));
    }
  }

  /** Runs trials on one thread until none is needed. Every SNR uses the same seeds, so that the curve is smooth. */
  private async work(trial: Trial): Promise<void> {
    for (let point = this.nextPoint(); point; point = this.nextPoint()) {
      const number = point.started++;
      const signal = { ...trial.signal, snr: point.snrDb, seed: trialSeed(this.settings.seed, number) };
      this.report(point);
      point.add(number, await this.pool.run({ ...trial, signal }));
    }
  }

  private nextPoint(): PointAccumulator | undefined {
    const open = this.points.filter((point) => point.wantsTrial);
    return open.length > 0 ? best(open, (point) => -point.outstanding) : undefined;
  }

  private report({ snrDb }: PointAccumulator): void {
    const done = this.points.reduce((total, point) => total + point.progress, 0);
    const expected = Math.max(this.points.length, this.settings.snr ? 0 : TYPICAL_POINTS);
    this.control.progress?.(done / expected, snrDb);
  }
}

/** `options` has the keys of `curveSchema`, and those of the standard's settings. */
export async function errorCurve(
  options: Record<string, unknown>,
  control: SimulationControl = {},
): Promise<Curve> {
  return new CurveSimulation(options, control).run();
}
