// The downstream profile descriptor (DPD) of DOCSIS 3.1 MULPI: the bit loading of each subcarrier.
import { uint16Bytes } from "../../common/bits/packing.js";
import { Malformed, Reader } from "../../common/bits/reader.js";
import {
  applyAssignments,
  ASSIGNMENT_TLV,
  MAX_SUBCARRIERS,
  parseAssignment,
  rangeAssignment,
  runsOf,
} from "./assignment.js";
import { Tlvs } from "./management.js";

export const DATA_PROFILES = 16;
export const NCP_PROFILE = 255;
const VECTOR_TLV = 6;
/** A range takes seven bytes, in which a vector describes fourteen subcarriers. Shorter runs go in the vector. */
const MIN_RANGE_LENGTH = 14;

export interface ProfileDescriptor {
  channelId: number;
  profileId: number;
  changeCount: number;
  /** The bits per cell of each subcarrier. The values of pilots and exclusions are meaningless. */
  loading: Uint8Array;
}

/** A profile's name: A to P, or NCP. */
export function profileName(profileId: number): string {
  if (profileId === NCP_PROFILE) return "NCP";
  return profileId < DATA_PROFILES ? String.fromCharCode(65 + profileId) : String(profileId);
}

export function modulationName(bits: number): string {
  return bits === 0 ? "unloaded" : bits === 2 ? "QPSK" : `${2 ** bits}-QAM`;
}

function applyVector(bytes: Uint8Array, loading: Uint8Array): void {
  const reader = new Reader(bytes);
  const odd = reader.bits(1);
  const first = reader.skip(2).bits(13);
  const count = 2 * reader.left - odd;
  if (first + count > MAX_SUBCARRIERS) throw new Malformed();
  for (let i = 0; i < count; i++) loading[first + i] = reader.bits(4);
}

export function parseDpd(body: Uint8Array): ProfileDescriptor {
  const reader = new Reader(body);
  const channelId = reader.bits(8);
  const profileId = reader.bits(8);
  const changeCount = reader.bits(8);
  if (profileId >= DATA_PROFILES && profileId !== NCP_PROFILE) throw new Malformed();
  const tlvs = new Tlvs(reader.bytes(), VECTOR_TLV);
  const loading = new Uint8Array(MAX_SUBCARRIERS);
  const assignments = tlvs.all(ASSIGNMENT_TLV).map(parseAssignment);
  applyAssignments(
    assignments.map((each) => ({ ...each, value: each.value & 15 })),
    loading,
  );
  for (const vector of tlvs.all(VECTOR_TLV)) applyVector(vector, loading);
  return { channelId, profileId, changeCount, loading };
}

function vectorTlv(loading: Uint8Array, first: number, last: number): number[] {
  const value = uint16Bytes((((last - first + 1) & 1) << 15) | first);
  for (let k = first; k <= last; k += 2) value.push((loading[k] << 4) | (k < last ? loading[k + 1] : 0));
  return [VECTOR_TLV, ...uint16Bytes(value.length), ...value];
}

/** Long runs become ranges, and the rest one vector. The default comes last, as Wireshark 4.0 misreads a last vector. */
export function buildDpd({ channelId, profileId, changeCount, loading }: ProfileDescriptor): number[] {
  const runs = runsOf(loading).filter(({ value }) => value > 0);
  const short = runs.filter(({ span }) => span[1] - span[0] < MIN_RANGE_LENGTH);
  const long = runs.filter((run) => run.span[1] - run.span[0] >= MIN_RANGE_LENGTH);
  return [
    ...[channelId, profileId, changeCount],
    ...(short.length > 0 ? vectorTlv(loading, short[0].span[0], short[short.length - 1].span[1]) : []),
    ...long.flatMap(({ value, span }) => rangeAssignment(value, span)),
    ...rangeAssignment(0, [0, loading.length - 1], true),
  ];
}
