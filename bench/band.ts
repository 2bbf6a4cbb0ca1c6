// Narrow DVB-S2 carriers in 20 MS/s: all at once, from a file and from a radio, against a run for each.
import { closeSync, openSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { range } from "../common/maths.js";
import { withPrefix } from "../common/units.js";
import { mixWithNco } from "../frontends/dsp/nco.js";
import { asBytes, SAMPLE_FORMATS } from "../frontends/dsp/samples/sample-format.js";
import { Arena } from "../frontends/kernels/arena.js";
import { kernels } from "../frontends/kernels/runtime.js";
import { type BandReport, bandReportSchema } from "../receiver/band/report.js";
import { serveRtlTcp } from "../simulator/rtl-tcp-server.js";
import { SimulatedSignal } from "../simulator/signal.js";
import type { Benchmark } from "./benchmark.js";
import { inScratchFolder, runSettop } from "./command.js";

const SAMPLE_RATE = 20e6;
const SECONDS = 8;
/** A client discards a radio's first samples, and would reconnect at the file's end. */
const LIVE_SECONDS = SECONDS - 1;
const SPAN_HZ = 18e6;
const FILE = "band_20000k.cu8";
const REPORT = "all.json";
const RADIO_BLOCK_BYTES = 1 << 18;
const BLOCK_SAMPLES = 1 << 14;
/** Against the power of all the carriers, across the whole band. */
const NOISE_POWER = 0.02;
const LONE_SNR_DB = 22;

type BandRun = Awaited<ReturnType<typeof runSettop>> & BandReport;

const offsetsOf = (count: number): number[] =>
  range(0, count - 1).map((k) => ((k + 0.5) / count - 0.5) * SPAN_HZ);

/** Modulating each carrier would take minutes, so they are copies of one, each a block later than the one below. */
function writeBand(path: string, count: number, symbolRate: number): void {
  const settings = { standard: "dvb-s2", modcod: "QPSK 3/4", rollOff: 0.2, symbolRate, format: "cf32" };
  const signal = new SimulatedSignal({ ...settings, sampleRate: SAMPLE_RATE, duration: SECONDS });
  const file = openSync(path, "w");
  Arena.scoped((arena) => {
    const delayed = range(1, count).map(() => arena.complex(BLOCK_SAMPLES));
    const mixed = arena.complex(BLOCK_SAMPLES);
    const sum = arena.complex(BLOCK_SAMPLES);
    const noiseState = arena.copy(
      Int32Array,
      range(1, 16).map((n) => Math.imul(n, 0x9e3779b9)),
    );
    let position = 0;
    for (const bytes of signal.blocks()) {
      delayed.unshift(...delayed.splice(-1));
      asBytes(delayed[0]).set(bytes);
      kernels.clearComplex(sum, BLOCK_SAMPLES);
      kernels.addNoise(noiseState, NOISE_POWER * 0.22 ** 2, BLOCK_SAMPLES, sum);
      for (const [k, offsetHz] of offsetsOf(count).entries()) {
        const frequency = offsetHz / SAMPLE_RATE;
        mixWithNco(delayed[k], (frequency * position) % 1, frequency, mixed, 1 / Math.sqrt(count));
        kernels.accumulate(mixed, BLOCK_SAMPLES, sum);
      }
      position += BLOCK_SAMPLES;
      writeSync(file, SAMPLE_FORMATS.cu8.encode(sum));
    }
  });
  closeSync(file);
}

/** A separate run is given a recording of the same rate with only its own carrier, which spares it a search among the others. */
async function receiveLone(folder: string, symbolRate: number): ReturnType<typeof runSettop> {
  const signal = `--standard dvb-s2 --modcod qpsk-3/4 --roll-off 0.2 --symbol-rate ${symbolRate} --snr ${LONE_SNR_DB}`;
  const recording = `--sample-rate ${SAMPLE_RATE} --offset ${SPAN_HZ / 4} --format cu8 --duration ${SECONDS}`;
  await runSettop(`generate lone ${signal} ${recording}`.split(" "), folder);
  return runSettop(["receive", "lone.sigmf-meta", "--ts", "one.ts"], folder);
}

async function receiveAll(folder: string, input: string[]): Promise<BandRun> {
  const use = await runSettop(["receive", ...input, "--all", "--ts", "out.ts", "--report", REPORT], folder);
  return { ...use, ...bandReportSchema.parse(JSON.parse(readFileSync(join(folder, REPORT), "utf8"))) };
}

/** An rtl_tcp server on loopback plays the file in real time, so the CPU budget and the backlog are a radio's. */
async function receiveLive(folder: string): Promise<BandRun> {
  const bytes = readFileSync(join(folder, FILE));
  function* blocks(): Generator<Uint8Array> {
    for (let at = 0; at < bytes.length; at += RADIO_BLOCK_BYTES)
      yield bytes.subarray(at, at + RADIO_BLOCK_BYTES);
  }
  const stop = new AbortController();
  const port = await new Promise<number>((listening, refused) => {
    const radio = { sampleRate: SAMPLE_RATE, blocks };
    serveRtlTcp({ host: "127.0.0.1", port: 0 }, () => radio, { listening, refused }, stop.signal).catch(
      refused,
    );
  });
  const input = `rtl_tcp://127.0.0.1:${port} --frequency 1200M --sample-rate ${SAMPLE_RATE} --duration ${LIVE_SECONDS}`;
  return receiveAll(folder, input.split(" ")).finally(() => stop.abort());
}

function wholeCarriers({ carriers, seconds }: BandRun): number {
  return carriers.filter(
    ({ lockedSeconds = 0, notMeasuredSeconds, counters }) =>
      lockedSeconds > 0.9 * seconds && notMeasuredSeconds === 0 && !counters.failedBlocks,
  ).length;
}

async function measure(folder: string, count: number, symbolRate: number): Promise<string> {
  writeBand(join(folder, FILE), count, symbolRate);
  const all = await receiveAll(folder, [FILE]);
  const live = await receiveLive(folder);
  const one = await receiveLone(folder, symbolRate);
  const percentOfSeparate = (key: "cpuSeconds" | "peakMb"): string =>
    `${((100 * all[key]) / (count * one[key])).toFixed(0)} %`;
  return (
    `${wholeCarriers(all)} of ${count} × ${withPrefix(symbolRate, "Bd")} without errors, ` +
    `${(SECONDS / all.wallSeconds).toFixed(2)}x real time, ${(all.cpuSeconds / SECONDS).toFixed(2)} cores, ${all.peakMb} MB; ` +
    `${percentOfSeparate("cpuSeconds")} of the CPU and ${percentOfSeparate("peakMb")} of the memory of separate runs; ` +
    `live ${wholeCarriers(live)} without errors, ${(live.cpuSeconds / LIVE_SECONDS).toFixed(2)} cores, ` +
    `${live.overload?.droppedSeconds ?? 0} s dropped`
  );
}

export const BAND_BENCHMARKS: Benchmark[] = [
  { count: 16, symbolRate: 333e3 },
  { count: 16, symbolRate: 900e3 },
  { count: 64, symbolRate: 125e3 },
].map(({ count, symbolRate }) => ({
  name: `band/${count}x${symbolRate / 1e3}k`,
  run: () => inScratchFolder((folder) => measure(folder, count, symbolRate)),
}));
