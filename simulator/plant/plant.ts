// A cable plant whose faults are known, and the files that its modems would give.
import { z } from "zod";
import { csvLine } from "../../common/csv.js";
import { integer } from "../../common/options/option-types.js";
import { parseOptions } from "../../common/options/parse-options.js";
import { Random } from "../../common/random.js";
import type { Measurement } from "../../pnm/measurements/measurement.js";
import { type SimulatedFault, simulatedFaults } from "./faults.js";
import { SimulatedLine } from "./line.js";
import {
  channelEstimateOf,
  equaliserDataOf,
  fecSummaryOf,
  modulationProfiles,
  preEqualiserOf,
  rxMerOf,
  spectrumOf,
} from "./measurements.js";
import { type SimulatedModem, simulatedModems } from "./tree.js";

const MODEMS_PER_FAULT = 50;
/** The shares of modems whose clock counts from 1970, of modems that never answer, and of files that are lost. */
const BLEMISHES = { unsetClock: 0.3, offline: 0.02, lostFile: 0.02 };
const MAX_UPTIME_SECONDS = 60 * 86400;

export const plantSettings = z.object({
  modems: integer(1, 100_000).default(200).describe("how many modems it has"),
  faults: integer(0, 10_000)
    .optional()
    .describe(`how many faults (default: one for ${MODEMS_PER_FAULT} modems, and at least 3)`),
  seed: integer(0, 2 ** 31 - 1)
    .default(1)
    .describe("of the plant"),
});

export class SimulatedPlant {
  readonly modems: SimulatedModem[];
  readonly faults: SimulatedFault[];
  private readonly seed: number;
  private readonly faultsByModem = new Map<string, SimulatedFault[]>();

  constructor(settings: z.input<typeof plantSettings>) {
    const {
      modems,
      faults = Math.max(3, Math.round(modems / MODEMS_PER_FAULT)),
      seed,
    } = parseOptions(plantSettings, settings);
    const random = new Random(seed);
    this.seed = random.uint32();
    this.modems = simulatedModems(modems, random);
    this.faults = simulatedFaults(this.modems, faults, random);
    for (const fault of this.faults)
      for (const mac of fault.modems)
        this.faultsByModem.set(mac, [...(this.faultsByModem.get(mac) ?? []), fault]);
  }

  topologyCsv(): string {
    const rows = this.modems.map(({ mac, path }) => csvLine([mac, ...path]));
    return csvLine(["MAC", "Node", "Amplifier", "Tap"]) + rows.join("");
  }

  /** A modem's four daily measurements. `progress` is the share of the simulated time that has passed. */
  measurementsOf(modem: SimulatedModem, time: number, progress = 1): Measurement[] {
    const line = this.lineOf(modem, time, progress);
    const measurements = [
      rxMerOf(line),
      channelEstimateOf(line),
      preEqualiserOf(line),
      fecSummaryOf(line, time, this.noiseOf(modem, time)),
    ];
    return measurements.map((each) => ({ ...each, modem: modem.mac, time }));
  }

  /** The same as a collection brings them: some modems are offline, some files are lost, and some clocks are not set. */
  collectedFrom(modem: SimulatedModem, time: number, progress = 1): Measurement[] {
    const traits = new Random(~(this.seed + modem.index));
    if (traits.uniform() < BLEMISHES.offline) return [];
    const luck = this.noiseOf(modem, -time);
    const clock = traits.uniform() < BLEMISHES.unsetClock ? 1000 + luck.below(MAX_UPTIME_SECONDS) : time;
    return this.measurementsOf(modem, clock, progress).filter(() => luck.uniform() >= BLEMISHES.lostFile);
  }

  profiles({ mac }: SimulatedModem, time: number): Measurement {
    return { ...modulationProfiles(), modem: mac, time };
  }

  spectrumOf(modem: SimulatedModem, time: number): Measurement {
    return { ...spectrumOf(this.lineOf(modem, time), this.noiseOf(modem, time)), modem: modem.mac, time };
  }

  equaliserData(modem: SimulatedModem): Uint8Array {
    return equaliserDataOf(this.lineOf(modem, 0), this.noiseOf(modem, 0));
  }

  merDbOf(modem: SimulatedModem): number {
    return this.lineOf(modem, 0).merDb;
  }

  private noiseOf({ index }: SimulatedModem, time: number): Random {
    return new Random(this.seed ^ Math.imul(index + 1, 0x9e3779b1) ^ time);
  }

  private lineOf(modem: SimulatedModem, time: number, progress = 1): SimulatedLine {
    const faults = (this.faultsByModem.get(modem.mac) ?? []).filter(({ onset }) => onset <= progress);
    return new SimulatedLine(faults, new Random(this.seed + modem.index), this.noiseOf(modem, time + 1));
  }
}
