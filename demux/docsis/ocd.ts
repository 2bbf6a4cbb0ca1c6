// The OFDM channel descriptor (OCD). Clause and table numbers are those of DOCSIS 3.1 PHY.
import { uint32Bytes } from "../../common/bits/packing.js";
import { Malformed, Reader } from "../../common/bits/reader.js";
import {
  applyAssignments,
  ASSIGNMENT_TLV,
  listAssignments,
  parseAssignment,
  rangeAssignment,
  runsOf,
  type SubcarrierSpan,
} from "./assignment.js";
import { tlv, Tlvs } from "./management.js";

export const FFT_SIZES = [4096, 8192];
/** The cyclic prefixes of table 39, in samples at 204.8 MS/s. */
export const CYCLIC_PREFIXES = [192, 256, 512, 768, 1024];
/** The window roll-off periods of table 40, in the same samples. */
export const ROLL_OFF_PERIODS = [0, 64, 128, 192, 256];

/** What a subcarrier is for, in the OCD's codes. */
export const ROLE = { data: 0, pilot: 1, excluded: 16, plc: 20 };
const TLV = { fftSize: 0, prefix: 1, rollOff: 2, subcarrierZero: 3, depth: 4, primary: 6 };

export interface ChannelDescriptor {
  channelId: number;
  changeCount: number;
  fftSize: number;
  cyclicPrefix: number;
  rollOffPeriod: number;
  subcarrierZeroHz: number;
  interleaverDepth: number;
  primaryCapable: boolean;
  /** The PLC's lowest subcarrier. */
  plcSubcarrier: number;
  /** The continual pilots. The eight predefined ones may be left out. */
  pilots: number[];
  excluded: SubcarrierSpan[];
}

function required(value: number | undefined): number {
  if (value === undefined) throw new Malformed();
  return value;
}

export function parseOcd(body: Uint8Array): ChannelDescriptor {
  const reader = new Reader(body);
  const channelId = reader.bits(8);
  const changeCount = reader.bits(8);
  const tlvs = new Tlvs(reader.bytes());
  const chosen = (type: number, choices: number[]): number =>
    required(choices.at(required(tlvs.number(type))));
  const fftSize = chosen(TLV.fftSize, FFT_SIZES);
  const roles = new Uint8Array(fftSize);
  applyAssignments(tlvs.all(ASSIGNMENT_TLV).map(parseAssignment), roles);
  const excluded = runsOf(roles).filter(({ value }) => value === ROLE.excluded);
  if (!roles.includes(ROLE.plc)) throw new Malformed();
  return {
    channelId,
    changeCount,
    fftSize,
    cyclicPrefix: chosen(TLV.prefix, CYCLIC_PREFIXES),
    rollOffPeriod: chosen(TLV.rollOff, ROLL_OFF_PERIODS),
    subcarrierZeroHz: required(tlvs.number(TLV.subcarrierZero, 4)),
    interleaverDepth: required(tlvs.number(TLV.depth)),
    primaryCapable: tlvs.number(TLV.primary) === 1,
    plcSubcarrier: roles.indexOf(ROLE.plc),
    pilots: [...roles.keys()].filter((k) => roles[k] === ROLE.pilot),
    excluded: excluded.map(({ span }) => span),
  };
}

/** The number of PLC subcarriers, which span 400 kHz (clause 7.5.13.2). */
export function plcWidth(fftSize: number): number {
  return fftSize / 512;
}

export function buildOcd(ocd: ChannelDescriptor): number[] {
  return [
    ...[ocd.channelId, ocd.changeCount],
    ...tlv(TLV.fftSize, [FFT_SIZES.indexOf(ocd.fftSize)]),
    ...tlv(TLV.prefix, [CYCLIC_PREFIXES.indexOf(ocd.cyclicPrefix)]),
    ...tlv(TLV.rollOff, [ROLL_OFF_PERIODS.indexOf(ocd.rollOffPeriod)]),
    ...tlv(TLV.subcarrierZero, uint32Bytes(ocd.subcarrierZeroHz)),
    ...tlv(TLV.depth, [ocd.interleaverDepth]),
    ...listAssignments(ROLE.pilot, ocd.pilots),
    ...ocd.excluded.flatMap((span) => rangeAssignment(ROLE.excluded, span)),
    ...rangeAssignment(ROLE.plc, [ocd.plcSubcarrier, ocd.plcSubcarrier + plcWidth(ocd.fftSize) - 1]),
    ...tlv(TLV.primary, [+ocd.primaryCapable]),
  ];
}
