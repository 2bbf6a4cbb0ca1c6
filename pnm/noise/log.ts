// Sums stretches of the return band into a report and its spectra. Its memory does not grow with their number.
import { toDb } from "../../common/maths.js";
import { rounded } from "../../common/units.js";
import { frequencyAt } from "../measurements/measurement.js";
import { blockMedians, quantileOfPart } from "../measurements/statistics.js";
import type { NoiseAnalyser, Stretch } from "./analyser.js";
import { canShowDistortion } from "./distortion.js";
import { impulseFinding, ImpulseLog } from "./impulse-log.js";
import { InterferenceLog } from "./interference-log.js";
import type { Band } from "./options.js";
import type { NoiseReport } from "./report.js";
import { holdMax, inColumns, MIN_POWER } from "./sweep.js";

const FLOOR_STEPS = 16;
/** Impulses seldom take more of the time than this. */
const SUSPECT_SHARE = 0.05;
/** Ingress is seldom wider than this, and the narrowest OFDMA channel is. */
const SUSPECT_WIDTH_HZ = 5e6;
/** A channel that takes more than this share of the input leaves no floor beside it to go by. */
const FILLING_SHARE = 0.7;
/** The transform's own rounding leaves less than this share of a constant's power in the other bins. */
const ROUNDING = 1e-14;
/** The size of one step of each format's converter. */
const STEPS = { cf32: 1e-12, cs16: 2 ** -15, cs8: 2 ** -7, cu8: 2 ** -7 };

type Setting = Pick<NoiseAnalyser, "input" | "options" | "grid" | "bins">;

/** Densities in decibels, from the band's lower end to its upper. */
export interface NoiseSpectra {
  mean: Float32Array;
  maxHold: Float32Array;
  floor: Float32Array;
}

function middleOf(floor: Float32Array): number {
  return quantileOfPart(floor, floor.length / 8, (7 * floor.length) / 8, 0.5);
}

/** Where modems' bursts may have been taken for something else. `given` are the channels that the user named. */
function channelNotes(
  { bandHz: [low, high], channels, findings }: NoiseReport,
  given: Band[],
): (string | false)[] {
  const fills = ([from, to]: Band): boolean =>
    Math.min(to, high) - Math.max(from, low) > FILLING_SHARE * (high - low);
  return [
    [...given, ...channels.map(({ bandHz }) => bandHz)].some(fills) &&
      "A channel fills most of the input. If it seldom pauses, the floor is that of its bursts. Record a wider band.",
    findings.some(({ kind, widthHz = 0 }) => kind === "ingress" && widthHz > SUSPECT_WIDTH_HZ) &&
      "Ingress that is so wide may be a busy upstream channel. If it is, name it with --channels.",
  ];
}

export class NoiseLog {
  seconds = 0;
  private readonly impulses: ImpulseLog;
  private readonly interference = new InterferenceLog();
  private readonly sums: Record<"mean" | "floor", Float64Array>;
  private readonly maxHold: Float32Array;
  private readonly floorRange = { min: Infinity, max: 0 };
  private clippedSeconds = 0;

  constructor(
    private readonly setting: Setting,
    private readonly maxImpulses: number,
  ) {
    this.impulses = new ImpulseLog(maxImpulses);
    this.sums = { mean: new Float64Array(setting.bins), floor: new Float64Array(setting.bins) };
    this.maxHold = new Float32Array(setting.bins);
  }

  add(stretch: Stretch): void {
    const { durationSeconds, sweep, floor } = stretch;
    const { sums, floorRange } = this;
    this.seconds += durationSeconds;
    this.clippedSeconds += stretch.isClipped ? durationSeconds : 0;
    this.impulses.add(stretch);
    this.interference.add(stretch);
    holdMax(this.maxHold, sweep.maxHold);
    for (let k = 0; k < floor.length; k++) {
      sums.mean[k] += durationSeconds * sweep.mean[k];
      sums.floor[k] += durationSeconds * floor[k];
    }
    floorRange.min = Math.min(floorRange.min, middleOf(floor));
    floorRange.max = Math.max(floorRange.max, middleOf(floor));
  }

  /** Whether the samples never changed, as from a radio that has stalled. */
  get isSilent(): boolean {
    const { maxHold } = this;
    const offset = maxHold[maxHold.length / 2];
    return middleOf(maxHold) <= Math.max(2 * MIN_POWER, ROUNDING * offset);
  }

  /** A bin's power as a density, in the report's unit. */
  readonly densityDb = (power: number): number => {
    const { input, options } = this.setting;
    return toDb(power / input.sampleRate) + (options.calibration ?? 0);
  };

  /** By bin, or in the columns of a waterfall. */
  spectra(resolution: "bins" | "columns"): NoiseSpectra {
    const shown = (powers: Float32Array): Float32Array =>
      (resolution === "bins" ? powers : inColumns(powers)).map(this.densityDb);
    return {
      mean: shown(this.averaged("mean")),
      maxHold: shown(this.maxHold),
      floor: shown(this.averaged("floor")),
    };
  }

  /** There must have been a stretch. `droppedSeconds` are those that a radio lost. */
  report(droppedSeconds = 0): NoiseReport {
    const { input, options, grid, bins } = this.setting;
    const { calibration = 0, channels = [] } = options;
    const absolute = input.frequency !== undefined;
    const reference = { absolute, recording: { centreHz: input.frequency ?? 0, inverted: false } };
    const impulseNoise = this.impulses.statistics();
    const report: NoiseReport = {
      seconds: rounded(this.seconds, 4),
      bandHz: [grid.firstHz, frequencyAt(grid, bins)],
      absolute,
      resolutionHz: Math.round(grid.stepHz),
      unit: options.calibration === undefined ? "dBFS" : "dBmV",
      floor: this.floor(),
      channels: this.interference.channels(this.seconds),
      impulseNoise,
      impulses: this.impulses.list(calibration),
      findings: [
        ...(impulseNoise?.count ? [impulseFinding(impulseNoise)] : []),
        ...this.interference.findings(this.seconds, reference, calibration, channels),
      ],
      notes: [],
    };
    const notes = [...this.notes(impulseNoise, droppedSeconds), ...channelNotes(report, channels)];
    return { ...report, notes: notes.filter((note) => note !== false) };
  }

  private averaged(name: "mean" | "floor"): Float32Array {
    return Float32Array.from(this.sums[name], (sum) => sum / this.seconds);
  }

  private floor(): NoiseReport["floor"] {
    const { grid, bins } = this.setting;
    const floor = this.averaged("floor");
    const shown = (power: number): number => rounded(this.densityDb(power), 1);
    const step = bins / FLOOR_STEPS;
    return {
      densityDb: shown(middleOf(floor)),
      minDb: shown(this.floorRange.min),
      maxDb: shown(this.floorRange.max),
      byFrequency: Array.from(blockMedians(floor, step), (power, i) => ({
        frequencyHz: Math.round(frequencyAt(grid, (i + 0.5) * step)),
        densityDb: shown(power),
      })),
    };
  }

  private notes(impulseNoise: NoiseReport["impulseNoise"], droppedSeconds: number): (string | false)[] {
    const { input, grid, bins } = this.setting;
    const { seconds = 0, count = 0, share = 0 } = impulseNoise ?? {};
    const percent = (part: number): string => `${Number(((100 * part) / this.seconds).toPrecision(2))} %`;
    const uncounted = this.seconds - seconds;
    // Rounding to a step adds a sixth of its square, so a floor of less than one square is partly the converter's.
    const isFaint = this.floorRange.min < STEPS[input.format] ** 2;
    return [
      droppedSeconds > 0 &&
        `${droppedSeconds.toFixed(1)} s were not measured, as the radio outran the computer.`,
      uncounted > 1e-3 &&
        `Impulses were not measured for ${percent(uncounted)} of the time: no band was free of channels.`,
      share > SUSPECT_SHARE &&
        "So many impulses may be the bursts of modems. Name their channels with --channels, or a free band with --band.",
      count > this.maxImpulses && `Only the last ${this.maxImpulses} impulses are listed.`,
      input.frequency === undefined &&
        "Common path distortion and the users of each band were not judged: give the centre with --frequency.",
      input.frequency !== undefined &&
        !canShowDistortion(grid, bins) &&
        "Common path distortion was not measured: the band holds fewer than three multiples of 6 MHz.",
      this.clippedSeconds > 0 &&
        `Samples reached full scale during ${percent(this.clippedSeconds)} of the time. ` +
          "Strong impulses then read low, and some findings may be the radio's own. Lower the gain.",
      isFaint &&
        "The floor is under one step of the radio's converter, so it is not the plant's. Raise the gain.",
    ];
  }
}
