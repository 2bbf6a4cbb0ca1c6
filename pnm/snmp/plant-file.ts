// Reads any file that `settop pnm` takes: a PNM file, a spectrum, a printed walk, an .snmprec file or a downstream's capture.
import { SettopError } from "../../common/failure.js";
import { decodeText } from "../../common/text.js";
import { isCapture } from "../../demux/ip/capture-reader.js";
import { parsePnmFile } from "../files/pnm-file.js";
import { isRangingDigest, readDownstreamCapture, readRangingDigest } from "../files/ranging-file.js";
import { isSnmpSpectrum } from "../files/spectrum-files.js";
import { collectedTime, readPollHeader } from "./collected-files.js";
import { parsePrintedWalk } from "./printed-walk.js";
import { type PlantFile, readWalk } from "./read-walk.js";
import { parseSnmprec } from "./snmprec.js";
import { Walk } from "./walk.js";

export type { PlantFile };

/** A modem's clock counts as right while it is this close to the collector's. Many are in 1970, or in a local time. */
const MAX_CLOCK_ERROR_SECONDS = 120;

function readPnmFile(bytes: Uint8Array, name: string): PlantFile {
  const measurement = parsePnmFile(bytes, name);
  const time = collectedTime(name);
  if (time !== undefined && Math.abs((measurement.time ?? 0) - time) > MAX_CLOCK_ERROR_SECONDS)
    measurement.time = time;
  return { measurements: [measurement], places: [], problems: [] };
}

function isBinary(bytes: Uint8Array): boolean {
  return /^PN[NM]/.test(String.fromCharCode(...bytes.subarray(0, 3))) || isSnmpSpectrum(bytes);
}

/** Throws an error that gives the file's `name` and the cause. */
export function readPlantFile(bytes: Uint8Array, name: string): PlantFile {
  if (isCapture(bytes)) return { ...readDownstreamCapture(bytes, name), places: [] };
  if (isRangingDigest(bytes)) return { ...readRangingDigest(bytes, name), places: [] };
  if (isBinary(bytes)) return readPnmFile(bytes, name);
  const lines = decodeText(bytes).split(/\r\n?|\n/);
  const header = readPollHeader(lines);
  if (header === "damaged") throw new SettopError("io", `${name} is a poll that is truncated or damaged.`);
  const walk = parseSnmprec(lines) ?? (header ? new Walk() : parsePrintedWalk(lines));
  if (!walk) return readPnmFile(bytes, name);
  const file = readWalk(walk, name, header);
  if (header !== undefined || file.measurements.length + file.places.length > 0) return file;
  try {
    // A spectrum's dump may stand behind any OID.
    return readPnmFile(bytes, name);
  } catch {
    const remedy = "Walk the whole agent, from .1: by default snmpwalk leaves out CableLabs' objects.";
    throw new SettopError(
      "io",
      file.problems.at(0) ?? `${name} is an SNMP walk with no DOCSIS channel in it. ${remedy}`,
    );
  }
}
