import { offsetIn, type RxMer } from "../measurements/measurement.js";

/** The minimum, mean and maximum RxMER of each subcarrier over many measurements. Other spacings are left out. */
export class RxMerEnvelope {
  readonly minDb: Float32Array;
  readonly maxDb: Float32Array;
  private readonly totals: Float64Array;
  private readonly counts: Uint32Array;

  constructor(private readonly template: RxMer) {
    const { length } = template.merDb;
    this.minDb = new Float32Array(length).fill(NaN);
    this.maxDb = new Float32Array(length).fill(NaN);
    this.totals = new Float64Array(length);
    this.counts = new Uint32Array(length);
  }

  get mean(): RxMer {
    return { ...this.template, merDb: Float32Array.from(this.totals, (total, k) => total / this.counts[k]) };
  }

  add(rxMer: RxMer): void {
    const { minDb, maxDb, totals, counts } = this;
    const shift = offsetIn(rxMer, this.template);
    if (shift === undefined) return;
    for (let k = Math.max(0, -shift); k < Math.min(totals.length, rxMer.merDb.length - shift); k++) {
      const mer = rxMer.merDb[k + shift];
      if (Number.isNaN(mer)) continue;
      totals[k] += mer;
      counts[k]++;
      if (!(minDb[k] < mer)) minDb[k] = mer;
      if (!(maxDb[k] > mer)) maxDb[k] = mer;
    }
  }
}
