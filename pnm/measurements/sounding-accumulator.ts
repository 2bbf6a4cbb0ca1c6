import type { Sounding } from "../../frontends/contract.js";
import type { Impairment } from "../../frontends/impairments.js";
import { toDb } from "../../common/maths.js";
import type { LineRecord } from "../diagnosis/assessment.js";
import type { CancelledTone } from "../diagnosis/finding.js";
import { addEnvelopes, type Envelope } from "./envelope.js";
import { hiddenTonePowers } from "./hidden-tones.js";
import type { Measurement, MeasurementOrigin } from "./measurement.js";

/** The mean of n error powers, in dB, underestimates their true power by this divided by n. */
const LOG_BIAS_DB = 5 / Math.LN10;

const SAME_TONE_HZ = 20e3;
const MAX_TONES = 12;

const pointsOf = (sounding?: Sounding): number => sounding?.constellation?.values.length ?? 0;

/** Accumulates the soundings of one channel. A sounding of another channel restarts the sums. */
export class SoundingAccumulator {
  /** The latest sounding, with the error totals of them all. */
  total?: Sounding;
  private envelope?: Envelope;
  private sampleRate?: number;
  private tones: CancelledTone[] = [];

  /** `centreHz` is the recording's, if it is known. */
  constructor(private readonly centreHz?: number) {}

  add(sounding: Sounding): void {
    const { total } = this;
    const isSame =
      total?.stepHz === sounding.stepHz &&
      total.firstHz === sounding.firstHz &&
      total.errorCounts.length === sounding.errorCounts.length;
    const earlier = isSame ? total : undefined;
    // The last sounding of a lock may be too short to have everything.
    const fuller = pointsOf(earlier) > pointsOf(sounding) ? earlier : sounding;
    const { docsis } = sounding;
    this.total = {
      ...sounding,
      errorTotals: sounding.errorTotals.map((error, k) => error + (earlier?.errorTotals[k] ?? 0)),
      errorCounts: sounding.errorCounts.map((count, k) => count + (earlier?.errorCounts[k] ?? 0)),
      constellation: fuller?.constellation,
      docsis: docsis && {
        ...docsis,
        symbol: docsis.symbol ?? earlier?.docsis?.symbol,
        notchPowers: (fuller?.docsis ?? docsis).notchPowers,
      },
    };
  }

  /** Adds what was measured of the raw samples. */
  addScope({
    sampleRate,
    bandRate,
    envelope,
  }: {
    sampleRate: number;
    bandRate?: number;
    envelope?: Envelope;
  }): void {
    this.sampleRate = bandRate ?? sampleRate;
    if (envelope) this.envelope = this.envelope ? addEnvelopes(this.envelope, envelope) : envelope;
  }

  /** A tone that was cancelled ahead of the receiver no longer shows in the MER, but is still on the line. */
  addImpairment(impairment: Impairment): void {
    if (impairment.kind !== "tone") return;
    const others = this.tones.filter(
      ({ frequencyOffsetHz }) => Math.abs(frequencyOffsetHz - impairment.frequencyOffsetHz) > SAME_TONE_HZ,
    );
    this.tones = [...others, impairment].slice(-MAX_TONES);
  }

  /** Starts the sums again. */
  clear(): void {
    this.total = undefined;
    this.envelope = undefined;
    this.tones = [];
  }

  /** `startTime` is the recording's, in seconds since 1970. */
  record(startTime: number): LineRecord {
    const { total, centreHz } = this;
    if (!total)
      return {
        absolute: centreHz !== undefined,
        recording: { centreHz: centreHz ?? 0, inverted: false },
        measurements: [],
      };
    const { firstOffsetHz, inverted, wireless, docsis } = total;
    const fromCentreHz = inverted ? -firstOffsetHz : firstOffsetHz;
    const firstHz = total.firstHz ?? (centreHz ?? 0) + fromCentreHz;
    const origin = { time: startTime + total.seconds, channelId: docsis?.channelId };
    return {
      absolute: total.firstHz !== undefined || centreHz !== undefined,
      recording: { centreHz: firstHz - fromCentreHz, inverted, sampleRate: this.sampleRate },
      envelope: this.envelope,
      tones: this.tones,
      wireless,
      guardSeconds: total.guardSeconds,
      prefixSeconds: docsis?.prefixSeconds ?? null,
      measurements: measurementsOf(total, firstHz, origin),
    };
  }
}

function measurementsOf(sounding: Sounding, firstHz: number, origin: MeasurementOrigin): Measurement[] {
  const { stepHz, errorTotals, errorCounts, constellation, docsis } = sounding;
  const head = { ...origin, firstHz, stepHz, firstIndex: docsis?.firstSubcarrier ?? 0 };
  const tones = docsis && hiddenTonePowers(sounding.response);
  const merDb = Float32Array.from(
    errorTotals,
    (total, k) => -toDb(total / errorCounts[k] + (tones?.[k] ?? 0)) - LOG_BIAS_DB / errorCounts[k],
  );
  const all: Measurement[] = [
    { type: "rxmer", ...head, merDb },
    { type: "channel-estimate", ...head, values: sounding.response },
  ];
  const subcarrierZeroHz = firstHz - head.firstIndex * stepHz;
  if (constellation)
    all.push({ type: "constellation", ...origin, subcarrierZeroHz, stepHz, ...constellation });
  if (docsis?.profiles.length) all.push({ type: "modulation-profile", ...head, profiles: docsis.profiles });
  if (docsis?.symbol) {
    const { lowestHz, ...symbol } = docsis.symbol;
    const fftSize = symbol.values.length / 2;
    all.push({
      type: "symbol-capture",
      ...origin,
      ...symbol,
      subcarrierZeroHz: lowestHz,
      fftSize,
      sampleRate: fftSize * stepHz,
    });
  }
  return all;
}
