// A modem's pre-equaliser, followed through the CMTS's updates (PHY 7.4.17).
import { z } from "zod";
import { toDb } from "../../common/maths.js";
import type { RangingResponse, SubcarrierUpdate, TapUpdate } from "./rng-rsp.js";

const MAX_SUBCARRIERS = 4096;
const MAX_TAPS = 255;
/** A subcarrier's coefficient is s1.14. */
const ONE = 0x4000;
/** An update that changes nothing counts as this small a change, because JSON has no infinity. */
const MIN_CHANGE = 1e-10;

/** Real and imaginary parts in turn. */
const values = (maxCount: number): z.ZodArray<z.ZodNumber> =>
  z
    .array(z.number())
    .min(2)
    .max(2 * maxCount);

export const preEqualiserSchema = z.object({
  taps: z
    .object({ mainTap: z.int().min(1), tapsPerSymbol: z.int().min(1), values: values(MAX_TAPS) })
    .optional(),
  subcarriers: z
    .object({ first: z.int().min(0), values: values(MAX_SUBCARRIERS).describe("zero where none is known") })
    .optional(),
});

export type PreEqualiserState = z.infer<typeof preEqualiserSchema>;

function energyOf(coefficients: number[]): number {
  return coefficients.reduce((sum, part) => sum + part * part, 0);
}

/** The share of an update's energy that is outside its main tap. */
function tapChange({ coefficients, mainTap }: TapUpdate): number {
  return 1 - energyOf(coefficients.slice(2 * mainTap - 2, 2 * mainTap)) / energyOf(coefficients);
}

/** The same for subcarriers, whose main tap is their mean. Those that are zero are not in use. */
function subcarrierChange(updates: SubcarrierUpdate[]): number {
  const coefficients = updates.flatMap((update) => update.coefficients);
  const sum = { re: 0, im: 0, count: 0 };
  for (let i = 0; i < coefficients.length; i += 2) {
    sum.re += coefficients[i];
    sum.im += coefficients[i + 1];
    sum.count += Number(coefficients[i] !== 0 || coefficients[i + 1] !== 0);
  }
  return 1 - (sum.re ** 2 + sum.im ** 2) / sum.count / energyOf(coefficients);
}

/** How much a response adjusts the equaliser. Undefined if it does not, or if it sets it anew. */
export function equaliserChangeDb({ taps, subcarriers = [] }: RangingResponse): number | undefined {
  const adjusting = subcarriers.filter(({ action }) => action === "adjust");
  if (taps?.action !== "adjust" && adjusting.length === 0) return undefined;
  const change = taps?.action === "adjust" ? tapChange(taps) : subcarrierChange(adjusting);
  return toDb(Math.max(MIN_CHANGE, change || 0));
}

/** The result keeps the taps' number, the main tap's place and, as the modem's does, their energy. */
function convolved(taps: number[], { coefficients, mainTap }: TapUpdate): number[] {
  const result = taps.map(() => 0);
  for (let n = 0; n < taps.length; n += 2) {
    for (let m = 0; m < coefficients.length; m += 2) {
      const from = n - m + 2 * (mainTap - 1);
      if (from < 0 || from >= taps.length) continue;
      result[n] += taps[from] * coefficients[m] - taps[from + 1] * coefficients[m + 1];
      result[n + 1] += taps[from] * coefficients[m + 1] + taps[from + 1] * coefficients[m];
    }
  }
  const scale = Math.sqrt(energyOf(taps) / energyOf(result));
  return result.map((part) => part * scale);
}

/** Nothing is known of it until an update has set it: an adjustment alone says only how it changed. */
export class PreEqualiser {
  /** Adjustments may have been missed, so the state stays as it was until an update sets it anew. */
  isInterrupted = false;
  private taps?: PreEqualiserState["taps"];
  private subcarriers?: Float32Array;

  get state(): PreEqualiserState | undefined {
    const { taps, subcarriers = new Float32Array() } = this;
    const first = subcarriers.findIndex(Boolean) >> 1;
    const last = subcarriers.findLastIndex(Boolean) >> 1;
    if (first < 0) return taps && { taps };
    const known = Array.from(
      subcarriers.subarray(2 * first, 2 * last + 2),
      (part) => Math.round(ONE * part) / ONE,
    );
    return { subcarriers: { first, values: known } };
  }

  update({ taps, subcarriers = [] }: RangingResponse): void {
    if (this.isInterrupted) {
      if (![taps, ...subcarriers].some((update) => update?.action === "set")) return;
      this.isInterrupted = false;
      this.taps = undefined;
      this.subcarriers = undefined;
    }
    if (taps) this.updateTaps(taps);
    for (const update of subcarriers) this.updateSubcarriers(update);
  }

  private updateTaps(update: TapUpdate): void {
    const { action, mainTap, tapsPerSymbol, coefficients } = update;
    const adjusted = this.taps && { ...this.taps, values: convolved(this.taps.values, update) };
    const taps = action === "set" ? { mainTap, tapsPerSymbol, values: coefficients } : adjusted;
    this.taps = taps && taps.tapsPerSymbol > 0 && energyOf(taps.values) > 0 ? taps : undefined;
  }

  private updateSubcarriers({ action, firstSubcarrier, coefficients }: SubcarrierUpdate): void {
    if (action === "set") this.subcarriers ??= new Float32Array(2 * MAX_SUBCARRIERS);
    const held = this.subcarriers?.subarray(2 * firstSubcarrier);
    if (!held) return;
    for (let i = 0; i < coefficients.length; i += 2) {
      const [re, im] = action === "set" ? [1, 0] : [held[i], held[i + 1]];
      held[i] = (re * coefficients[i] - im * coefficients[i + 1]) / ONE;
      held[i + 1] = (re * coefficients[i + 1] + im * coefficients[i]) / ONE;
    }
    // A run of updates that no modem would take must not grow without bound.
    if (held.some((part) => Math.abs(part) > ONE)) this.subcarriers = undefined;
  }
}
