import { from, lastValueFrom } from "rxjs";
import { SettopError } from "../demux/failure.js";
import { demodulate } from "../receiver/operators/demodulate.js";
import { report } from "../receiver/operators/report.js";
import { SimulatedSignal } from "../receiver/simulate/signal.js";
import type { Benchmark } from "./benchmark.js";

const STEP_DB = 0.1;

type Settings = Record<string, unknown>;

/** The FEC blocks received, if none was lost. */
async function losslessBlocks(settings: Settings, snr: number): Promise<number | undefined> {
  const signal = new SimulatedSignal({ ...settings, snr, format: "cf32" });
  const options = { standard: settings.standard as string, sampleRate: signal.sampleRate };
  try {
    const { counters, lockLosses } = await lastValueFrom(
      from(signal.blocks()).pipe(demodulate(options), report()),
    );
    return counters.failedBlocks === 0 && lockLosses === 0 ? counters.blocks : undefined;
  } catch (error) {
    if (error instanceof SettopError) return undefined;
    throw error;
  }
}

/** Raises the SNR, from `firstMarginDb` over the standard's figure, until a run loses no block. */
function threshold(name: string, firstMarginDb: number, settings: Settings): Benchmark {
  const run = async (): Promise<string> => {
    const { modulator } = new SimulatedSignal(settings);
    modulator.close();
    for (let marginDb = firstMarginDb; marginDb < firstMarginDb + 5; marginDb += STEP_DB) {
      const snr = modulator.requiredSnrDb + marginDb;
      const blocks = await losslessBlocks(settings, snr);
      if (blocks) return `${snr.toFixed(1)} dB, ${marginDb.toFixed(1)} from the standard's; ${blocks} blocks`;
    }
    throw new Error(`${name} never came through whole`);
  };
  return { name: `threshold/${name}`, run };
}

const S2 = { standard: "dvb-s2", symbolRate: 10e6, duration: 0.6, offset: 40e3, ppm: 10 };
const CHANNEL = { sampleRate: 10e6, duration: 0.2, offset: 40e3, ppm: 10 };

export const SENSITIVITY_BENCHMARKS = [
  ...["qpsk-1/4", "qpsk-1/2", "8psk-3/4", "16apsk-3/4", "32apsk-9/10"].map((modcod) =>
    threshold(`dvb-s2/${modcod}`, -0.5, { ...S2, modcod, pilots: false }),
  ),
  ...["qpsk-1/2", "qpsk-7/8", "8psk-2/3", "8psk-5/6", "8psk-8/9", "16qam-3/4", "16qam-7/8"].map((modcod) =>
    threshold(`dvb-s/${modcod}`, -3, { ...S2, standard: "dvb-s", duration: 0.2, modcod }),
  ),
  ...[
    ["dvb-c", "64-qam", "256-qam"],
    ["j83b", "64-qam", "256-qam"],
    ["atsc", "8-vsb", "2-vsb", "4-vsb", "8-vsb-cable", "16-vsb"],
  ].flatMap(([standard, ...modulations]) =>
    modulations.map((modulation) =>
      threshold(`${standard}/${modulation}`, -1.2, { ...CHANNEL, standard, modulation }),
    ),
  ),
  ...["qpsk 1/2", "16-qam 2/3", "64-qam 2/3", "64-qam 7/8"].map((name) => {
    const [modulation, codeRate] = name.split(" ");
    return threshold(`dvb-t/${modulation}-${codeRate}`, -0.8, {
      ...CHANNEL,
      standard: "dvb-t",
      modulation,
      codeRate,
    });
  }),
  ...["qpsk:1/2", "256qam:2/3"].map((plps) =>
    threshold(`dvb-t2/${plps}`, 0.3, { ...CHANNEL, standard: "dvb-t2", duration: 0.23, plps }),
  ),
  ...["13:dqpsk:1/2", "13:64qam:3/4"].map((layers) =>
    threshold(`isdb-t/${layers}`, -2.5, { ...CHANNEL, standard: "isdb-t", fftSize: 2048, layers }),
  ),
  ...[16, 256, 4096].map((profiles) =>
    threshold(`docsis/${profiles}-qam`, -4.5, {
      standard: "docsis31",
      profiles: `${profiles}`,
      ncp: 4,
      duration: 0.1,
      ppm: 10,
    }),
  ),
];
