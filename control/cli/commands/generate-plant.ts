// `settop generate FOLDER --plant`: a simulated cable plant's files, its topology, and the truth about its faults.
import { utimesSync, writeFileSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { integer } from "../../../common/options/option-types.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { systemFailure } from "../../../common/system-error.js";
import { counted } from "../../../common/units.js";
import { buildPnmFile } from "../../../pnm/files/pnm-file.js";
import type { Measurement } from "../../../pnm/measurements/measurement.js";
import { makeFolder } from "../../../receiver/sinks/output-file.js";
import { plantSettings, SimulatedPlant } from "../../../simulator/plant/plant.js";
import { interruptible, say } from "../terminal.js";

const DAY_SECONDS = 86400;

export const plantFlags = z.object({
  plant: z
    .boolean()
    .default(false)
    .describe("make a cable plant instead: OUTPUT/files, OUTPUT/topology.csv and OUTPUT/truth.json"),
  ...plantSettings.omit({ seed: true }).shape,
  days: integer(1, 366)
    .default(1)
    .describe("how many daily collections there are; the faults begin among them"),
});

/** A file is dated when it was collected, as a TFTP server would date it. */
function writeMeasurement(folder: string, measurement: Measurement, day: number, collectedAt: number): void {
  const path = join(
    folder,
    `${measurement.modem?.replaceAll(":", "") ?? ""}-day${day}-${measurement.type}.bin`,
  );
  writeFileSync(path, buildPnmFile(measurement));
  utimesSync(path, collectedAt, collectedAt);
}

/** Returns the number of files written. Each node's first modem also gives the node's modulation profiles. */
async function writeFiles(
  plant: SimulatedPlant,
  folder: string,
  days: number,
  stop: AbortSignal,
): Promise<number> {
  const now = Math.floor(Date.now() / 1000);
  let count = 0;
  for (const modem of plant.modems) {
    const [node] = modem.path;
    const isFirst = modem.index === 0 || plant.modems[modem.index - 1].path[0] !== node;
    const nodeFolder = makeFolder(join(folder, node.toLowerCase().replace(" ", "-")));
    for (let day = 1; day <= days; day++) {
      const time = now - (days - day) * DAY_SECONDS;
      const profiles = isFirst && day === 1 ? [plant.profiles(modem, time)] : [];
      const measurements = [...profiles, ...plant.collectedFrom(modem, time, day / days)];
      for (const measurement of measurements) writeMeasurement(nodeFolder, measurement, day, time);
      count += measurements.length;
    }
    await setImmediate();
    if (stop.aborted)
      throw new SettopError(
        "io",
        `The plant is incomplete: it was interrupted after ${counted(count, "file")}.`,
      );
  }
  return count;
}

export async function generatePlant(folder: string, flags: Record<string, unknown>): Promise<void> {
  const { days } = parseOptions(plantFlags, flags);
  const plant = new SimulatedPlant(flags);
  try {
    if ((await readdir(makeFolder(folder))).length > 0)
      throw new SettopError(
        "usage",
        `${folder} is not empty. Name a new folder, so that two plants are not mixed.`,
      );
    const files = await interruptible((stop) => writeFiles(plant, join(folder, "files"), days, stop));
    writeFileSync(join(folder, "topology.csv"), plant.topologyCsv());
    writeFileSync(join(folder, "truth.json"), `${JSON.stringify({ faults: plant.faults }, null, 2)}\n`);
    const what = `${counted(plant.modems.length, "simulated modem")} with ${counted(plant.faults.length, "fault")}`;
    say(`Wrote ${counted(files, "file")} of ${what} to ${folder}.`);
  } catch (error) {
    throw systemFailure(`write in ${folder}`, error);
  }
}
