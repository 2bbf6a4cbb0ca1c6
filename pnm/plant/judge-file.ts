// One file of a plant, judged once: a PNM file, or a saved walk that may tell of many modems.
import { SettopError } from "../../common/failure.js";
import type { AssessmentOptions } from "../diagnosis/assessment.js";
import type { Measurement } from "../measurements/measurement.js";
import { type PlantFile, readPlantFile } from "../snmp/plant-file.js";
import { collectionTime, type FileOrigin, type PlantEntry } from "./collection-time.js";
import { fileEntry } from "./file-entry.js";

export interface JudgedFile extends PlantFile {
  /** One for each measurement. */
  entries: PlantEntry[];
  collectedAt: string;
}

/** Throws an error that names the file and the cause. Its entries give `file` as their file. */
export function judgeFile(
  bytes: Uint8Array,
  origin: FileOrigin,
  file: string,
  options: AssessmentOptions,
): JudgedFile {
  const contents = readPlantFile(bytes, origin.name);
  const { measurements, device } = contents;
  const collectedAt = collectionTime(
    origin,
    measurements.at(0)?.time ?? Date.parse(device?.time ?? "") / 1000,
  );
  const entries = measurements.map((measurement) => ({
    ...fileEntry(file, measurement, options),
    collectedAt,
  }));
  return { ...contents, entries, collectedAt };
}

/** Reads an entry's measurement again. Undefined if its file is gone. */
export type Loader = (entry: PlantEntry) => Measurement | undefined;

/** The last file stays parsed, since a walk holds many measurements. */
export function loaderOf(read: (file: string) => Uint8Array): Loader {
  let last: { file: string; measurements: Measurement[] } | undefined;
  return ({ file, type, modem, channelId }) => {
    try {
      if (last?.file !== file) last = { file, measurements: readPlantFile(read(file), file).measurements };
    } catch (error) {
      if (error instanceof SettopError) return undefined;
      throw error;
    }
    return last.measurements.find(
      (each) => each.type === type && (each.modem ?? modem) === modem && each.channelId === channelId,
    );
  };
}
