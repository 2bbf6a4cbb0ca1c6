// The files of DOCSIS 3.1 proactive network maintenance: "PNN", a type, a version, a time, a channel, a modem, and
// the type's own fields.
import assert from "node:assert/strict";
import { uint32Bytes } from "../../common/bits/packing.js";
import { Malformed, Reader } from "../../common/bits/reader.js";
import { SettopError } from "../../common/failure.js";
import type { Measurement } from "../measurements/measurement.js";
import { CMTS_RXMER, CMTS_TYPES, readCmtsRxMer } from "./cmts-files.js";
import { fecFile, histogramFile } from "./count-files.js";
import { addressBytes, ImplausibleField, type PnmFileCodec, readAddress } from "./fields.js";
import { constellationFile, symbolFile } from "./sample-files.js";
import { isSnmpSpectrum, readSnmpSpectrum, spectrumFile } from "./spectrum-files.js";
import { coefficientFile, profileFile, rxMerFile } from "./subcarrier-files.js";

/** The file types, in the order of their numbers from 1. */
const TYPES: [Measurement["type"], PnmFileCodec<Measurement>][] = [
  ["symbol-capture", symbolFile],
  ["channel-estimate", coefficientFile("channel-estimate")],
  ["constellation", constellationFile],
  ["rxmer", rxMerFile],
  ["histogram", histogramFile],
  ["pre-equalizer", coefficientFile("pre-equalizer")],
  ["pre-equalizer-update", coefficientFile("pre-equalizer-update")],
  ["fec-summary", fecFile],
  ["spectrum", spectrumFile],
  ["modulation-profile", profileFile],
];
/** The magic of files with a version field. Older files have none. */
const MAGIC = "PNN";
const OLD_MAGIC = "PNM";
const VERSION = [1, 0];

const unreadable = (name: string, why: string): SettopError => new SettopError("io", `${name} is ${why}.`);

function cmtsText(number: number): string {
  const type = `type 0x${number.toString(16).toUpperCase()}`;
  return `a CMTS's ${CMTS_TYPES.get(number)} (${type}). Of a CMTS's files, only the upstream RxMER is read`;
}

/** SNMP tools print an octet string as hexadecimal, and people save that. */
function fromHexDump(bytes: Uint8Array): Uint8Array | undefined {
  const text = new TextDecoder()
    .decode(bytes)
    .replace(/^.*Hex-STRING:|0x/gim, "")
    .replace(/[\s:]/g, "");
  return /^[\da-f]{40,}$/i.test(text) ? Buffer.from(text, "hex") : undefined;
}

function parse(bytes: Uint8Array, name: string): Measurement {
  const magic = String.fromCharCode(...bytes.subarray(0, 3));
  if (magic !== MAGIC && magic !== OLD_MAGIC) {
    const spectrum = isSnmpSpectrum(bytes) ? bytes : fromHexDump(bytes);
    if (spectrum && isSnmpSpectrum(spectrum)) return readSnmpSpectrum(spectrum);
    const cause =
      bytes.length === 0
        ? "it is empty"
        : 'it starts neither with "PNN" nor with a segment of an SNMP spectrum';
    throw unreadable(name, `not a PNM file: ${cause}`);
  }
  const reader = new Reader(bytes).skip(24);
  const number = reader.bits(8);
  const skipVersion = (): Reader => reader.skip(magic === MAGIC ? 8 * VERSION.length : 0);
  if (number === CMTS_RXMER) return readCmtsRxMer(skipVersion().bytes());
  if (CMTS_TYPES.has(number)) throw unreadable(name, cmtsText(number));
  if (number < 1 || number > TYPES.length)
    throw unreadable(name, `a PNM file of the unknown type ${number}. Types 1 to ${TYPES.length} are read`);
  const [type, codec] = TYPES[number - 1];
  skipVersion();
  const time = type === "fec-summary" ? undefined : reader.bits(32);
  // A histogram is of the whole input, so it has no channel.
  const channel = type === "histogram" ? {} : { channelId: reader.bits(8) };
  return { time, ...channel, modem: readAddress(reader), ...codec.read(reader) };
}

/** Throws an error that gives the file's `name` and the cause. */
export function parsePnmFile(bytes: Uint8Array, name: string): Measurement {
  try {
    return parse(bytes, name);
  } catch (error) {
    if (error instanceof Malformed)
      throw unreadable(name, `truncated: it ends after ${bytes.length} bytes, before its fields do`);
    if (error instanceof ImplausibleField) throw unreadable(name, `damaged: ${error.message}`);
    throw error;
  }
}

export function buildPnmFile(measurement: Measurement): Uint8Array {
  const index = TYPES.findIndex(([type]) => type === measurement.type);
  assert(index >= 0, `No PNM file holds a ${measurement.type}`);
  const time = measurement.type === "fec-summary" ? [] : uint32Bytes(Math.floor(measurement.time ?? 0));
  const header = [
    ...Buffer.from(MAGIC),
    index + 1,
    ...VERSION,
    ...time,
    ...(measurement.type === "histogram" ? [] : [measurement.channelId ?? 0]),
    ...addressBytes(measurement.modem),
  ];
  return new Uint8Array(header.concat(TYPES[index][1].write(measurement)));
}
