// The delivery system descriptors of EN 300 468, clauses 6.2.13 and 6.4.6: how to tune to a transport stream.
import { Reader } from "../../../common/bits/reader.js";
import { descriptor, type Descriptors, type DescriptorType, extensionDescriptor } from "./loop.js";

export type DeliveryParameters = Record<string, string | number | number[] | undefined>;

export const CONSTELLATIONS = ["QPSK", "16QAM", "64QAM"];
export const CODE_RATES = ["1/2", "2/3", "3/4", "5/6", "7/8"];
export const GUARD_INTERVALS = ["1/32", "1/16", "1/8", "1/4", "1/128", "19/128", "19/256"];
export const TRANSMISSION_MODES = ["2K", "8K", "4K", "1K", "16K", "32K"];
const INNER_CODES = [undefined, ...CODE_RATES, "8/9", "3/5", "4/5", "9/10"];
const BANDWIDTHS_HZ = [8e6, 7e6, 6e6, 5e6, 10e6, 1.712e6];

const satellite = descriptor(0x43, (reader): DeliveryParameters => {
  const frequencyHz = 1e4 * reader.bcd(8);
  const degrees = reader.bcd(4) / 10;
  const east = reader.flag();
  const polarisation = ["horizontal", "vertical", "left", "right"][reader.bits(2)];
  const rollOff = [0.35, 0.25, 0.2].at(reader.bits(2));
  const isS2 = reader.flag();
  return {
    system: isS2 ? "DVB-S2" : "DVB-S",
    frequencyHz,
    orbitalPosition: `${degrees}${east ? "E" : "W"}`,
    polarisation,
    rollOff: isS2 ? rollOff : undefined,
    modulation: [undefined, "QPSK", "8PSK", "16QAM"][reader.bits(2)],
    symbolRate: 100 * reader.bcd(7),
    codeRate: INNER_CODES.at(reader.bits(4)),
  };
});

const s2Satellite = descriptor(0x79, (reader): DeliveryParameters => {
  const scrambled = reader.flag();
  const multistream = reader.flag();
  reader.skip(6);
  return {
    goldCode: scrambled ? reader.skip(6).bits(18) : undefined,
    stream: multistream ? reader.bits(8) : undefined,
  };
});

const cable = descriptor(0x44, (reader): DeliveryParameters => ({
  system: "DVB-C",
  frequencyHz: 100 * reader.bcd(8),
  modulation: [undefined, "16QAM", "32QAM", "64QAM", "128QAM", "256QAM"].at(reader.skip(16).bits(8)),
  symbolRate: 100 * reader.bcd(7),
}));

/** A network that uses many frequencies for one stream sends all ones, which gives undefined. */
function terrestrialFrequency(reader: Reader): number | undefined {
  const units = reader.bits(32);
  return units === 0xffffffff ? undefined : 10 * units;
}

const terrestrial = descriptor(0x5a, (reader): DeliveryParameters => ({
  system: "DVB-T",
  frequencyHz: terrestrialFrequency(reader),
  bandwidthHz: BANDWIDTHS_HZ.at(reader.bits(3)),
  modulation: CONSTELLATIONS.at(reader.skip(5).bits(2)),
  hierarchy: reader.bits(3),
  codeRate: CODE_RATES.at(reader.bits(3)),
  guardInterval: GUARD_INTERVALS.at(reader.skip(3).bits(2)),
  transmissionMode: TRANSMISSION_MODES.at(reader.bits(2)),
}));

function t2Frequencies(reader: Reader): number[] {
  const usesTfs = reader.skip(1).flag();
  const cells = reader.list(() => {
    const frequencies = new Reader(usesTfs ? reader.skip(16).counted(8) : reader.skip(16).bytes(4));
    reader.counted(8);
    return frequencies.list(terrestrialFrequency);
  });
  return cells.flat().filter((frequency) => frequency !== undefined);
}

const t2Terrestrial = extensionDescriptor(0x04, (reader): DeliveryParameters => {
  const identity = { system: "DVB-T2", stream: reader.bits(8), systemId: reader.bits(16) };
  if (reader.left === 0) return identity;
  return {
    ...identity,
    bandwidthHz: BANDWIDTHS_HZ.at(reader.skip(2).bits(4)),
    guardInterval: GUARD_INTERVALS.at(reader.skip(2).bits(3)),
    transmissionMode: TRANSMISSION_MODES.at(reader.bits(3)),
    frequenciesHz: t2Frequencies(reader),
  };
});

/** ISDB's terrestrial descriptor (ARIB STD-B10 clause 6.2.31). Frequencies are in units of 1/7 MHz. */
const isdbTerrestrial = descriptor(0xfa, (reader): DeliveryParameters => ({
  system: "ISDB-T",
  areaCode: reader.bits(12),
  guardInterval: GUARD_INTERVALS.at(reader.bits(2)),
  transmissionMode: ["mode 1", "mode 2", "mode 3"].at(reader.bits(2)),
  frequenciesHz: reader.list(() => Math.round((reader.bits(16) * 1e6) / 7)),
}));

/** ISDB's satellite descriptor has the same tag and frequency as DVB's, and other codes for its modulation. */
const isdbSatellite = descriptor(0x43, (reader): DeliveryParameters => {
  const { frequencyHz, orbitalPosition, polarisation, symbolRate } = satellite.parse(reader) ?? {};
  return { system: "ISDB-S", frequencyHz, orbitalPosition, polarisation, symbolRate };
});

const DVB: DescriptorType<DeliveryParameters>[] = [satellite, s2Satellite, cable, terrestrial, t2Terrestrial];

export function deliveryOf(descriptors: Descriptors, isdb: boolean): DeliveryParameters | undefined {
  const parts = (isdb ? [isdbSatellite, isdbTerrestrial] : DVB)
    .map((type) => descriptors.first(type))
    .filter((part) => part !== undefined);
  return parts.length > 0 ? parts.reduce((whole, part) => ({ ...whole, ...part })) : undefined;
}
