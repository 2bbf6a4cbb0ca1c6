import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Random } from "../common/random.js";
import { buildPnmFile } from "../pnm/files/pnm-file.js";
import type { Benchmark } from "./benchmark.js";
import { inScratchFolder, runSettop } from "./command.js";

const FILES = 10_000;
const MODEMS = 250;
const SUBCARRIERS = 7600;

/** Writes RxMER files with random scatter, a spur on every modem, and LTE ingress on one modem in ten. */
function writeFiles(folder: string): void {
  const random = new Random(1);
  const scatter = Float32Array.from({ length: 2 * SUBCARRIERS }, () => 42 + 0.8 * random.gaussian());
  for (let i = 0; i < FILES; i++) {
    const modem = i % MODEMS;
    const merDb = scatter.slice(i % SUBCARRIERS, (i % SUBCARRIERS) + SUBCARRIERS);
    merDb[1000 + modem] -= 12;
    for (let k = 4000; modem % 10 === 0 && k < 4400; k++) merDb[k] -= 7;
    const origin = { time: 1.7e9 + i, modem: `00:00:5e:00:53:${modem.toString(16)}`, channelId: 1 };
    const grid = { firstHz: 700e6, stepHz: 25e3, firstIndex: 296 };
    writeFileSync(join(folder, `${i}.bin`), buildPnmFile({ type: "rxmer", ...origin, ...grid, merDb }));
  }
}

async function measure(folder: string): Promise<string> {
  mkdirSync(join(folder, "files"));
  writeFiles(join(folder, "files"));
  const { wallSeconds, peakMb } = await runSettop(["pnm", "files", "--report", "report.json"], folder);
  return `${wallSeconds.toFixed(1)} s for ${FILES} RxMER files of ${SUBCARRIERS} subcarriers; peak ${peakMb} MB`;
}

export const PNM_BENCHMARK: Benchmark = { name: "pnm", run: () => inScratchFolder(measure) };
