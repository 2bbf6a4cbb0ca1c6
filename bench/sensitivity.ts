import { range } from "../common/maths.js";
import { errorCurve } from "../simulator/curve/curve.js";
import type { CurvePoint } from "../simulator/curve/point.js";
import type { Benchmark } from "./benchmark.js";

/** The bit error ratio after the Viterbi decoder that DVB-S and DVB-T call quasi-error-free (QEF). */
const INNER_LIMIT = 2e-4;

/** The SNR at which the inner bit error ratio crosses its limit, by logarithmic interpolation. */
function innerThreshold(points: CurvePoint[]): string[] {
  const logs = points.flatMap(({ snrDb, innerBitErrorRatio: ratio }) =>
    ratio ? [[snrDb, Math.log(ratio / INNER_LIMIT)]] : [],
  );
  const below = logs.findIndex(([, log]) => log < 0);
  if (below < 1) return [];
  const [[lowDb, high], [highDb, low]] = logs.slice(below - 1);
  const snrDb = lowDb + ((highDb - lowDb) * high) / (high - low);
  return [`${INNER_LIMIT} after Viterbi at ${snrDb.toFixed(1)} dB`];
}

/** `settop simulate`, with a radio's errors of frequency and clock. */
function threshold(standard: string, name: string, settings: Record<string, unknown>): Benchmark {
  const run = async (): Promise<string> => {
    const curve = await errorCurve({ standard, offset: 40e3, ppm: 10, packets: 10_000, ...settings });
    const figures = [`lossless from ${curve.thresholdDb ?? "no"} dB`, ...innerThreshold(curve.points)];
    return [...figures, `the standard asks ${curve.requiredSnrDb} dB`].join("; ");
  };
  return { name: `threshold/${standard}/${name}`, run };
}

/** A threshold benchmark for each value of a setting. */
function each(standard: string, key: string, values: string[], more = {}): Benchmark[] {
  return values.map((value) => threshold(standard, value, { [key]: value, ...more }));
}

/** For links whose limit is an error ratio, and not the last lost packet. */
function errorRatios(standard: string, name: string, snr: number[], settings: object): Benchmark {
  const run = async (): Promise<string> => {
    const { points } = await errorCurve({ standard, snr: snr.join(), offset: 500, ppm: 10, ...settings });
    const ratioOf = (point: CurvePoint): number => point.bitErrorRatio ?? point.packetErrorRatio;
    return points.map((point) => `${ratioOf(point).toExponential(1)} at ${point.snrDb} dB`).join("; ");
  };
  return { name: `errors/${standard}/${name}`, run };
}

/** Every modulation of table 18 in the DOCSIS 3.1 PHY, which is for one pre-equalised modem on 95 MHz. */
function upstreamThresholds(fftSize: number): Benchmark[] {
  const settings = { fftSize, bandwidth: 95e6, modems: 1 };
  return range(2, 12).map((bits) =>
    threshold("docsis31-upstream", `${fftSize / 1024}k/${2 ** bits}-qam`, {
      ...settings,
      profiles: String(2 ** bits),
      // One trial then holds the 10,000 packets.
      duration: 0.15 / bits,
    }),
  );
}

const S2_MODCODS = ["qpsk-1/4", "qpsk-1/2", "8psk-3/4", "16apsk-3/4", "32apsk-9/10"];
const S2X_MODCODS = ["qpsk-13/45", "8psk-23/36", "16apsk-1/2-l", "64apsk-4/5", "256apsk-3/4"];

export const SENSITIVITY_BENCHMARKS = [
  ...each("dvb-s2", "modcod", [...S2_MODCODS, ...S2X_MODCODS], { pilots: false }),
  ...each("dvb-s", "modcod", ["qpsk-1/2", "qpsk-7/8", "8psk-2/3", "16qam-7/8"]),
  ...each("dvb-c", "modulation", ["256-qam"]),
  ...each("j83b", "modulation", ["256-qam"]),
  ...each("atsc", "modulation", ["8-vsb"]),
  ...["qpsk 1/2", "16-qam 7/8", "64-qam 2/3"].map((name) => {
    const [modulation, codeRate] = name.split(" ");
    return threshold("dvb-t", `${modulation}-${codeRate}`, { modulation, codeRate });
  }),
  ...each("dvb-t2", "plps", ["256qam:2/3"]),
  ...each("atsc3", "plps", ["qpsk:2/15:ti=1", "256qam:10/15:ti=3"]),
  ...each("dvb-c2", "plps", ["256qam:5/6", "4096qam:9/10"]),
  ...each("isdb-t", "layers", ["13:64qam:3/4"], { fftSize: 2048 }),
  ...each("docsis31", "profiles", ["256", "1024", "4096"]),
  ...[2048, 4096].flatMap(upstreamThresholds),
  errorRatios("dvb-rcs", "mpeg-1", [1.3, 1.6, 1.9], { traffic: "mpeg-1", packets: 5000 }),
  errorRatios("dvb-rcs", "atm-1", [2, 2.5, 3], { traffic: "atm-1", packets: 3000 }),
  errorRatios("dsng-coordination", "31", [2.6, 3, 3.6], {
    content: "data,data",
    packets: 1500,
    errors: 1500,
  }),
  errorRatios("s-mim", "1200", [-3.5, -3, -2.5], { overlap: 1, powerSpread: 0, packets: 200 }),
];
