// The files that have a value for each subcarrier.
import { uint16Bytes } from "../../common/bits/packing.js";
import { Reader } from "../../common/bits/reader.js";
import { MAX_SUBCARRIERS, runsOf } from "../../demux/docsis/assignment.js";
import { clamp } from "../../common/maths.js";
import type { ChannelCoefficients, ModulationProfiles, RxMer } from "../measurements/measurement.js";
import {
  addressBytes,
  type PnmFileCodec,
  withLength32,
  fixedBytes,
  fromFixed,
  ImplausibleField,
  readAddress,
  readItems,
  readSubcarriers,
  subcarrierBytes,
} from "./fields.js";

const NOT_MEASURED = 0xff;
const RUN = 0;
const ALTERNATING_RUN = 1;

function checkSubcarrierCount(count: number): void {
  if (count > MAX_SUBCARRIERS) throw new ImplausibleField(`it has more than ${MAX_SUBCARRIERS} subcarriers`);
}

/** Encodes RxMER in quarters of a dB. */
export function merBytes(merDb: Float32Array): Uint8Array {
  const bytes = new Uint8Array(merDb.length);
  for (let k = 0; k < bytes.length; k++)
    bytes[k] = Number.isNaN(merDb[k]) ? NOT_MEASURED : clamp(Math.round(4 * merDb[k]), 0, NOT_MEASURED - 1);
  return bytes;
}

export function merLevels(bytes: Uint8Array): Float32Array {
  const merDb = new Float32Array(bytes.length);
  for (let k = 0; k < bytes.length; k++) merDb[k] = bytes[k] === NOT_MEASURED ? NaN : bytes[k] / 4;
  return merDb;
}

export const rxMerFile: PnmFileCodec<RxMer> = {
  read: (reader) => {
    const subcarriers = readSubcarriers(reader);
    const bytes = readItems(reader, 1);
    checkSubcarrierCount(bytes.length);
    return { type: "rxmer", ...subcarriers, merDb: merLevels(bytes) };
  },
  write: (each) => subcarrierBytes(each).concat(withLength32(Array.from(merBytes(each.merDb)))),
};

/** A coefficient of zero stands where there is no subcarrier. */
export function markGaps(values: Float32Array): void {
  for (let i = 0; i < values.length; i += 2)
    if (values[i] === 0 && values[i + 1] === 0) values.fill(NaN, i, i + 2);
}

/** The pre-equaliser is s2.13 like the channel estimate, as DOCS-PNM-MIB has it; only its update is s1.14. */
export function coefficientFile(type: ChannelCoefficients["type"]): PnmFileCodec<ChannelCoefficients> {
  const one = type === "pre-equalizer-update" ? 0x4000 : 0x2000;
  const hasCmts = type !== "channel-estimate";
  return {
    read: (reader) => {
      const cmts = hasCmts ? readAddress(reader) : undefined;
      const subcarriers = readSubcarriers(reader);
      const values = fromFixed(readItems(reader, 4), one);
      checkSubcarrierCount(values.length / 2);
      if (type !== "pre-equalizer-update") markGaps(values);
      return { type, cmts, ...subcarriers, values };
    },
    write: (each) =>
      (hasCmts ? addressBytes(each.cmts) : []).concat(
        subcarrierBytes(each),
        withLength32(fixedBytes(each.values, one)),
      ),
  };
}

function readCodes(reader: Reader): Uint8Array {
  const codes = new Uint8Array(MAX_SUBCARRIERS);
  let filled = 0;
  while (reader.left > 0) {
    const form = reader.bits(8);
    if (form !== RUN && form !== ALTERNATING_RUN)
      throw new ImplausibleField(`a profile has a run of the unknown form ${form}`);
    const pattern = reader.bytes(form === RUN ? 1 : 2);
    const count = reader.bits(16);
    checkSubcarrierCount(filled + count);
    for (let i = 0; i < count; i++) codes[filled++] = pattern[i & (pattern.length - 1)];
  }
  return codes.slice(0, filled);
}

function profileBytes({ id, codes }: ModulationProfiles["profiles"][number]): number[] {
  const runs = runsOf(codes).flatMap(({ value, span }) => [
    RUN,
    value,
    ...uint16Bytes(span[1] - span[0] + 1),
  ]);
  return [id, ...uint16Bytes(runs.length), ...runs];
}

export const profileFile: PnmFileCodec<ModulationProfiles> = {
  read: (reader) => {
    const count = reader.bits(8);
    const subcarriers = readSubcarriers(reader);
    const profiles = new Reader(readItems(reader, 1)).list(
      (each) => ({ id: each.bits(8), codes: readCodes(new Reader(each.counted(16))) }),
      count,
    );
    return { type: "modulation-profile", ...subcarriers, profiles };
  },
  write: (each) => [
    each.profiles.length,
    ...subcarrierBytes(each),
    ...withLength32(each.profiles.flatMap(profileBytes)),
  ],
};
