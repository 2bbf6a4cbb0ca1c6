// A modem's response, power and RxMER, from one probe (DOCSIS 3.1 PHY clauses 9.4.7 and 9.4.8).
import { fromDb } from "../../../../common/maths.js";
import { alignRamp, applyRamp } from "../../../dsp/phase-ramp.js";
import type { ProbeMeasurement } from "../../../modem-readings.js";
import type { Channel } from "../plan/channel.js";
import type { ProbeAllocation, ProbeSymbol } from "../plan/timetable.js";
import { pilotSigns } from "../sequences.js";
import type { SymbolRows } from "../sync/symbol-rows.js";
import { strongestPath } from "./strongest-path.js";

/** Noise alone gives a path about 8. */
const MIN_SIGNIFICANCE = 25;
/** The fourth difference along the subcarriers, which leaves noise and next to nothing of a line's response. */
const DIFFERENCE = [1, -4, 6, -4, 1];
const DIFFERENCE_POWER = 70;

const powerAt = (values: Float32Array, n: number): number => values[2 * n] ** 2 + values[2 * n + 1] ** 2;

/** The channel as one symbol shows it, with zeros where the probe is not sent. */
function responseIn(
  channel: Channel,
  rows: SymbolRows,
  probe: ProbeAllocation,
  { symbol, start, step }: ProbeSymbol,
): Float32Array {
  const { first, shape } = rows.cut.view;
  const row = rows.row(probe.frame * channel.frameSymbols + symbol);
  const signs = pilotSigns();
  const gain = Math.sqrt(fromDb(-probe.gainDb));
  const response = new Float32Array(2 * shape.width);
  for (let n = 0; n < shape.width; n++) {
    if (!channel.active[first + n] || (first + n - start) % step !== 0) continue;
    response[2 * n] = gain * signs[first + n] * row[2 * n];
    response[2 * n + 1] = gain * signs[first + n] * row[2 * n + 1];
  }
  return response;
}

/** The mean of the symbols on each subcarrier, and their scatter about it. */
function average(looks: Float32Array[]): Pick<ProbeMeasurement, "response" | "errorTotals" | "errorCounts"> {
  const width = looks[0].length / 2;
  const response = new Float32Array(2 * width);
  const errorTotals = new Float32Array(width);
  const errorCounts = new Float32Array(width);
  for (let n = 0; n < width; n++) {
    let count = 0;
    let re = 0;
    let im = 0;
    let energy = 0;
    for (const look of looks) {
      if (powerAt(look, n) === 0) continue;
      count++;
      re += look[2 * n];
      im += look[2 * n + 1];
      energy += powerAt(look, n);
    }
    if (count === 0) continue;
    const power = (re * re + im * im) / count ** 2;
    response[2 * n] = re / count;
    response[2 * n + 1] = im / count;
    errorTotals[n] = Math.max(0, energy / power - count);
    errorCounts[n] = count - 1;
  }
  return { response, errorTotals, errorCounts };
}

/** A probe of one symbol has no scatter in time, so each subcarrier is compared with its neighbours. */
function errorsAcross({ response, errorTotals, errorCounts }: ReturnType<typeof average>): void {
  for (let n = 2; n < errorTotals.length - 2; n++) {
    if (DIFFERENCE.some((_, tap) => powerAt(response, n + tap - 2) === 0)) continue;
    const [re, im] = [0, 1].map((part) =>
      DIFFERENCE.reduce((total, weight, tap) => total + weight * response[2 * (n + tap - 2) + part], 0),
    );
    errorTotals[n] = (re * re + im * im) / DIFFERENCE_POWER / powerAt(response, n);
    errorCounts[n] = 1;
  }
}

/** Undefined if the modem did not send it. */
export function measureProbe(
  channel: Channel,
  probe: ProbeAllocation,
  rows: SymbolRows,
): ProbeMeasurement | undefined {
  const { symbols, isEqualised, gainDb } = probe;
  const { first, shape } = rows.cut.view;
  const looks = symbols.map((symbol) => responseIn(channel, rows, probe, symbol));
  const { delay, significance } = strongestPath(looks[0], symbols[0].step);
  if (significance < MIN_SIGNIFICANCE) return undefined;
  looks.forEach((look, n) => {
    applyRamp(look, 0, delay);
    if (n > 0) alignRamp(look, looks[n - 1], symbols[n].start - symbols[n - 1].start);
  });
  const measured = average(looks);
  if (looks.length === 1) errorsAcross(measured);
  // The RxMER is that of a probe at the data's power.
  measured.errorTotals.forEach((total, n) => (measured.errorTotals[n] = total * fromDb(gainDb)));
  const powers = Array.from(measured.errorCounts, (_, n) => powerAt(measured.response, n)).filter(
    (power) => power > 0,
  );
  const active = channel.active.subarray(first, first + shape.width).reduce((total, each) => total + each, 0);
  return {
    ...measured,
    firstHz: channel.subcarrierZeroHz + first * channel.spacingHz,
    stepHz: channel.spacingHz,
    isEqualised,
    power: (active * powers.reduce((total, power) => total + power, 0)) / powers.length,
    delaySeconds: delay / channel.spacingHz,
  };
}
