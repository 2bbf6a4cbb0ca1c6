// A modem's channels, from its tables. The rows are by ifIndex, which is not the channel's ID.
import { rounded } from "../../common/units.js";
import type { ChannelStatus } from "../measurements/measurement.js";
import { meanOf } from "../measurements/statistics.js";
import { codewordColumns, readCodewords } from "./codewords.js";
import { EVENT_COLUMNS, IDENTITY_COLUMNS } from "./device.js";
import { FALSE, type ObjectName, OIDS } from "./objects.js";
import type { Walk } from "./walk.js";

export type Channel = Omit<ChannelStatus, "type" | "modem" | "time">;

/** One row of a table of channels. */
export interface ChannelRow {
  index: string;
  channel: Channel;
  /** An SC-QAM upstream's DocsEqualizerData. */
  equaliser?: Uint8Array;
}

const BITS_OF_MODULATION = new Map([
  [3, 6],
  [4, 8],
]);
/** The profile of the next codeword pointers carries no data. */
const NCP_PROFILE = "255";
/** A modem has up to 32 SC-QAM downstreams, and fewer of every other kind. */
const MAX_CHANNELS = 255;
const CHANNEL_TABLES =
  /^docsIf(DownChannel|UpChannel|SigQSignal|CmStatus|3CmStatusUs|3Signal|31Cm(Ds|Us|Status))/;

/** All that a poll asks of a modem, the most useful first. */
export const MODEM_COLUMNS: ObjectName[] = [
  ...IDENTITY_COLUMNS,
  ...(Object.keys(OIDS) as ObjectName[]).filter((name) => CHANNEL_TABLES.test(name)),
  ...codewordColumns("docsIfSigQExt"),
  ...codewordColumns("docsIfSigQ"),
  ...EVENT_COLUMNS,
];

function downstream(walk: Walk, index: string): ChannelRow {
  const wide = readCodewords(walk, "docsIfSigQExt", index);
  const narrow = readCodewords(walk, "docsIfSigQ", index);
  const channel = {
    channelId: walk.number("docsIfDownChannelId", index),
    upstream: false,
    frequencyHz: walk.positive("docsIfDownChannelFrequency", index),
    widthHz: walk.positive("docsIfDownChannelWidth", index),
    bits: BITS_OF_MODULATION.get(walk.number("docsIfDownChannelModulation", index) ?? 0),
    powerDbmv: walk.scaled("docsIfDownChannelPower", index, 10),
    snrDb:
      walk.positive("docsIf3SignalQualityExtRxMER", index, 10) ??
      walk.scaled("docsIfSigQSignalNoise", index, 10),
    // Some modems have the 64-bit columns, but count only in the others.
    codewords: wide?.total ? wide : (narrow ?? wide),
  };
  return { index, channel };
}

/** Before DOCSIS 3.0 a modem has one upstream, and its status is in the MAC layer's row, which is `macRow`. */
function upstream(walk: Walk, index: string, macRow = ""): ChannelRow {
  const channel = {
    channelId: walk.number("docsIfUpChannelId", index),
    upstream: true,
    frequencyHz: walk.positive("docsIfUpChannelFrequency", index),
    widthHz: walk.positive("docsIfUpChannelWidth", index),
    powerDbmv:
      walk.positive("docsIf3CmStatusUsTxPower", index, 10) ??
      walk.positive("docsIfCmStatusTxPower", macRow, 10),
    t3Timeouts:
      walk.number("docsIf3CmStatusUsT3Timeouts", index) ?? walk.number("docsIfCmStatusT3Timeouts", macRow),
    t4Timeouts:
      walk.number("docsIf3CmStatusUsT4Timeouts", index) ?? walk.number("docsIfCmStatusT4Timeouts", macRow),
  };
  if (walk.number("docsIfUpChannelPreEqEnable", index) === FALSE) return { index, channel };
  const equaliser =
    walk.bytes("docsIf3CmStatusUsEqData", index) ?? walk.bytes("docsIfCmStatusEqualizationData", macRow);
  return { index, channel, equaliser };
}

/** The centre and the width of an OFDM or OFDMA channel's active subcarriers. */
function spanOf(
  walk: Walk,
  table: "docsIf31CmDsOfdmChan" | "docsIf31CmUsOfdmaChan",
  index: string,
): Partial<Channel> {
  const zeroHz = walk.number(`${table}SubcarrierZeroFreq`, index);
  const first = walk.number(`${table}FirstActiveSubcarrierNum`, index);
  const last = walk.number(`${table}LastActiveSubcarrierNum`, index);
  const stepKhz = walk.number(`${table}SubcarrierSpacing`, index);
  if (zeroHz === undefined || first === undefined || last === undefined || last <= first) return {};
  if (stepKhz !== 25 && stepKhz !== 50) return {};
  return {
    frequencyHz: zeroHz + 500 * stepKhz * (first + last),
    widthHz: 1e3 * stepKhz * (last - first + 1),
  };
}

/** The indexes of a channel's rows in a table that has a second index, without the row `except`. */
function subRows(walk: Walk, name: ObjectName, index: string, except: string): string[] {
  return walk.indexes(name).filter((row) => row.startsWith(`${index}.`) && row !== `${index}.${except}`);
}

function ofdmCodewords(walk: Walk, index: string): Channel["codewords"] {
  const profiles = subRows(walk, "docsIf31CmDsOfdmProfileStatsTotalCodewords", index, NCP_PROFILE);
  const sum = (kind: "Total" | "Corrected" | "Uncorrectable"): number =>
    profiles.reduce(
      (total, row) => total + (walk.number(`docsIf31CmDsOfdmProfileStats${kind}Codewords`, row) ?? NaN),
      0,
    );
  const counts = { total: sum("Total"), corrected: sum("Corrected"), uncorrectable: sum("Uncorrectable") };
  return profiles.length > 0 && Object.values(counts).every(Number.isFinite)
    ? { ...counts, counterBits: 64 }
    : undefined;
}

function ofdm(walk: Walk, index: string): ChannelRow {
  const power = "docsIf31CmDsOfdmChannelPowerRxPower";
  // Band 0 is the 6 MHz around the PLC, which the other bands cover too.
  const meanDbmv = meanOf(subRows(walk, power, index, "0").map((row) => walk.scaled(power, row, 10) ?? NaN));
  const channel = {
    channelId: walk.number("docsIf31CmDsOfdmChanChannelId", index),
    upstream: false,
    ofdm: true,
    ...spanOf(walk, "docsIf31CmDsOfdmChan", index),
    powerDbmv: Number.isFinite(meanDbmv) ? rounded(meanDbmv, 1) : walk.scaled(power, `${index}.0`, 10),
    codewords: ofdmCodewords(walk, index),
  };
  return { index, channel };
}

function ofdma(walk: Walk, index: string): ChannelRow {
  const channel = {
    channelId: walk.number("docsIf31CmUsOfdmaChanChannelId", index),
    upstream: true,
    ofdm: true,
    ...spanOf(walk, "docsIf31CmUsOfdmaChan", index),
    powerDbmv: walk.positive("docsIf31CmUsOfdmaChanTxPower", index, 4),
    t3Timeouts: walk.number("docsIf31CmStatusOfdmaUsT3Timeouts", index),
    t4Timeouts: walk.number("docsIf31CmStatusOfdmaUsT4Timeouts", index),
  };
  return { index, channel };
}

export function readChannels(walk: Walk): ChannelRow[] {
  const rows = (...names: ObjectName[]): string[] => walk.indexes(...names).slice(0, MAX_CHANNELS);
  const ofdms = rows("docsIf31CmDsOfdmChanChannelId");
  const ofdmas = rows("docsIf31CmUsOfdmaChanChannelId");
  // A receiver or a transmitter that is not in use has a row with a frequency of 0.
  const inUse = (frequency: ObjectName, ...others: ObjectName[]): string[] =>
    rows(frequency, ...others).filter(
      (index) => walk.number(frequency, index) !== 0 && !ofdms.includes(index) && !ofdmas.includes(index),
    );
  const downstreams = inUse("docsIfDownChannelFrequency", "docsIfDownChannelPower", "docsIfSigQSignalNoise");
  const upstreams = inUse("docsIfUpChannelFrequency", "docsIf3CmStatusUsTxPower", "docsIf3CmStatusUsEqData");
  const macRow = rows("docsIfCmStatusTxPower", "docsIfCmStatusEqualizationData").at(0);
  if (upstreams.length === 0 && ofdmas.length === 0 && macRow !== undefined) upstreams.push(macRow);
  return [
    ...downstreams.map((index) => downstream(walk, index)),
    ...ofdms.map((index) => ofdm(walk, index)),
    ...upstreams.map((index) => upstream(walk, index, upstreams.length === 1 ? macRow : undefined)),
    ...ofdmas.map((index) => ofdma(walk, index)),
  ];
}
