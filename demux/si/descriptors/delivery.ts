// The delivery system descriptors of EN 300 468, clauses 6.2.13 and 6.4.6: how to tune to a transport stream.
import type { Field } from "../syntax/field.js";
import { group, hidden, is, list, loop, mapped, optional, sized, skip, when } from "../syntax/structure.js";
import { bcd, code, flag, id, invertedFlag, oneOf, presence, scaled } from "../syntax/values.js";
import { define, defineExtension } from "./define.js";
import { type Descriptors, type DescriptorType, partOf } from "./loop.js";

export type DeliveryParameters = Record<string, unknown>;

const CODE_RATES = ["1/2", "2/3", "3/4", "5/6", "7/8"];
const GUARD_INTERVALS = ["1/32", "1/16", "1/8", "1/4", "1/128", "19/128", "19/256"];
const TRANSMISSION_MODES = ["2K", "8K", "4K", "1K", "16K", "32K"];
const BANDWIDTHS_HZ = [8e6, 7e6, 6e6, 5e6, 10e6, 1.712e6];

/** DVB-T's transmission parameters, which the MIP codes alike. */
export const TPS = {
  constellation: oneOf(2, ["QPSK", "16QAM", "64QAM"]),
  codeRate: oneOf(3, CODE_RATES),
  guardInterval: oneOf(2, GUARD_INTERVALS),
  transmissionMode: oneOf(2, TRANSMISSION_MODES.slice(0, 3)),
};

const innerCode = oneOf(4, [undefined, ...CODE_RATES, "8/9", "3/5", "4/5", "9/10"]);
const satelliteFrequency = bcd(8, 1e4);
const cableFrequency = bcd(8, 100);
const symbolRate = bcd(7, 100);
const orbitalPosition: Field<string> = {
  read: (reader) => `${reader.bcd(4) / 10}${reader.flag() ? "E" : "W"}`,
};
const TRANSPONDER = {
  frequencyHz: satelliteFrequency,
  orbitalPosition,
  polarisation: oneOf(2, ["horizontal", "vertical", "left", "right"]),
};

/** A network that uses many frequencies for one stream sends all ones, which gives undefined. */
const terrestrialFrequency = mapped(32, (units) => (units === 0xffffffff ? undefined : 10 * units));

const satellite = define(0x43, "satellite delivery system", {
  ...TRANSPONDER,
  rollOff: oneOf(2, [0.35, 0.25, 0.2]),
  system: oneOf(1, ["DVB-S", "DVB-S2"]),
  modulation: oneOf(2, [undefined, "QPSK", "8PSK", "16QAM"]),
  symbolRate,
  codeRate: innerCode,
});

const s2Satellite = define(0x79, "S2 satellite delivery system", {
  hasGoldCode: presence,
  hasStream: presence,
  reserved: hidden(6),
  goldCode: when("hasGoldCode", skip(6, 18)),
  stream: when("hasStream", 8),
  // Early editions reserve the flag that announces this, so its presence is judged by the length.
  timeSlice: optional(8),
});

const S2X_CHANNEL = {
  ...TRANSPONDER,
  hasStream: presence,
  rollOff: skip(1, oneOf(3, [0.35, 0.25, 0.2, undefined, 0.15, 0.1, 0.05])),
  symbolRate: skip(4, symbolRate),
  stream: when("hasStream", 8),
};

const s2xSatellite = defineExtension(0x17, "S2X satellite delivery system", {
  receiverProfiles: code(5),
  mode: skip(3, code(2, [undefined, "S2X", "time slicing", "channel bonding"])),
  hasGoldCode: presence,
  streamMode: skip(3, 2),
  goldCode: when("hasGoldCode", skip(6, 18)),
  ...S2X_CHANNEL,
  timeSlice: when(is("mode", 2), 8),
  bondedChannels: when(is("mode", 3), skip(8, loop(S2X_CHANNEL))),
});

const cable = define(0x44, "cable delivery system", {
  frequencyHz: cableFrequency,
  outerCode: skip(12, oneOf(4, [undefined, "none", "RS(204, 188)"])),
  modulation: oneOf(8, [undefined, "16QAM", "32QAM", "64QAM", "128QAM", "256QAM"]),
  symbolRate,
  codeRate: innerCode,
});

const c2Cable = defineExtension(0x0d, "C2 delivery system", {
  stream: 8,
  dataSlice: 8,
  frequencyHz: 32,
  frequencyIs: oneOf(2, ["the data slice's", "the system's centre", "a first tuning position"]),
  symbolDurationUs: oneOf(3, [448, 597.33]),
  guardInterval: oneOf(3, ["1/128", "1/64"]),
});

const terrestrial = define(0x5a, "terrestrial delivery system", {
  frequencyHz: terrestrialFrequency,
  bandwidthHz: oneOf(3, BANDWIDTHS_HZ.slice(0, 4)),
  highPriority: flag,
  timeSlicing: invertedFlag,
  mpeFec: invertedFlag,
  modulation: skip(2, TPS.constellation),
  inDepthInterleaver: flag,
  hierarchy: 2,
  codeRate: TPS.codeRate,
  lowPriorityCodeRate: TPS.codeRate,
  guardInterval: TPS.guardInterval,
  transmissionMode: TPS.transmissionMode,
  otherFrequencies: flag,
  reserved: hidden(optional(32)),
});

const t2Terrestrial = defineExtension(0x04, "T2 delivery system", {
  stream: 8,
  systemId: id,
  signal: optional(
    group({
      diversity: oneOf(2, ["SISO", "MISO"]),
      bandwidthHz: oneOf(4, BANDWIDTHS_HZ),
      guardInterval: skip(2, oneOf(3, GUARD_INTERVALS)),
      transmissionMode: oneOf(3, TRANSMISSION_MODES),
      otherFrequencies: flag,
      tfs: flag,
      cells: loop({
        id,
        frequenciesHz: when("tfs", sized(8, list(terrestrialFrequency))),
        frequencyHz: when(is("tfs", false), terrestrialFrequency),
        subcells: sized(8, loop({ id: code(8), transposerHz: scaled(32, 10) })),
      }),
    }),
  ),
});

const frequencyList = define(0x62, "frequency list", {
  coding: skip(6, code(2, [undefined, "satellite", "cable", "terrestrial"])),
  satelliteHz: when(is("coding", 1), list(satelliteFrequency)),
  cableHz: when(is("coding", 2), list(cableFrequency)),
  terrestrialHz: when(is("coding", 3), list(terrestrialFrequency)),
});

/** ARIB STD-B10 clause 6.2.31. Frequencies are in units of 1/7 MHz. */
const isdbTerrestrial = define(0xfa, "ISDB terrestrial delivery system", {
  areaCode: code(12),
  guardInterval: TPS.guardInterval,
  transmissionMode: oneOf(2, ["mode 1", "mode 2", "mode 3"]),
  frequenciesHz: list(mapped(16, (units) => Math.round((units * 1e6) / 7))),
});

/** It has the same tag and frequency as DVB's, and other codes for its modulation. */
const isdbSatellite = define(0x43, "ISDB satellite delivery system", {
  ...TRANSPONDER,
  modulationCode: code(5, { 1: "QPSK", 8: "ISDB-S" }),
  symbolRate,
  innerCode: code(4),
});

export const DELIVERY_DESCRIPTORS = [
  satellite,
  s2Satellite,
  s2xSatellite,
  cable,
  c2Cable,
  terrestrial,
  t2Terrestrial,
  frequencyList,
];
export const ISDB_DELIVERY_DESCRIPTORS = [isdbSatellite, isdbTerrestrial];

function ofSystem(system: string, type: DescriptorType<object>): DescriptorType<DeliveryParameters> {
  return partOf(type, (fields) => ({ system, ...fields }));
}

const DVB: DescriptorType<DeliveryParameters>[] = [
  partOf(satellite, (fields) => ({
    ...fields,
    rollOff: fields.system === "DVB-S2" ? fields.rollOff : undefined,
  })),
  s2Satellite,
  ofSystem("DVB-S2X", s2xSatellite),
  ofSystem("DVB-C", cable),
  ofSystem("DVB-C2", c2Cable),
  ofSystem("DVB-T", terrestrial),
  partOf(t2Terrestrial, ({ signal, ...identity }) => ({
    system: "DVB-T2",
    ...identity,
    ...signal,
    frequenciesHz: signal?.cells
      .flatMap((cell) => cell.frequenciesHz ?? cell.frequencyHz)
      .filter((hz) => hz !== undefined),
  })),
  partOf(frequencyList, ({ satelliteHz, cableHz, terrestrialHz }) => ({
    otherFrequenciesHz: satelliteHz ?? cableHz ?? terrestrialHz,
  })),
];
const ISDB = [ofSystem("ISDB-S", isdbSatellite), ofSystem("ISDB-T", isdbTerrestrial)];

export function deliveryOf(descriptors: Descriptors, isdb: boolean): DeliveryParameters | undefined {
  const parts = (isdb ? ISDB : DVB)
    .map((type) => descriptors.first(type))
    .filter((part) => part !== undefined);
  return parts.length > 0 ? parts.reduce((whole, part) => ({ ...whole, ...part })) : undefined;
}
