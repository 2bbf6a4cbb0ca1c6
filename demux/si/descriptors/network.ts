// Descriptors of networks, bouquets and whole streams. Text stays in bytes until its character set is known.
import { Reader } from "../../../common/bits/reader.js";
import { descriptor } from "./loop.js";

export const networkName = descriptor(0x40, (reader) => reader.bytes());

export const bouquetName = descriptor(0x47, (reader) => reader.bytes());

export const serviceList = descriptor(0x41, (reader) =>
  reader.list(() => ({ id: reader.bits(16), type: reader.bits(8) })),
);

/** Logical channel numbers (LCN) in the form of IEC 62216, which nearly every network uses. */
export const logicalChannels = descriptor(0x83, (reader) =>
  reader.list(() => ({
    serviceId: reader.bits(16),
    visible: reader.flag(),
    number: reader.skip(5).bits(10),
  })),
);

/** NorDig's version 2 LCN descriptor, which has a list for each region. */
export const logicalChannelLists = descriptor(0x87, (reader) =>
  reader
    .list(() => {
      reader.skip(8).counted(8);
      return logicalChannels.parse(new Reader(reader.skip(24).counted(8))) ?? [];
    })
    .flat(),
);

/** The transport stream descriptor of the TSDT: "DVB", or "CONA" for a contribution link. */
export const streamKind = descriptor(0x67, (reader) => reader.letters(reader.left));

/** The DSNG descriptor of the TSDT: the station, its headquarters and its provider. */
export const dsngStation = descriptor(0x68, (reader) => reader.letters(reader.left));

export const localTimeOffsets = descriptor(0x58, (reader) =>
  reader.list(() => {
    const country = reader.letters(3);
    const region = reader.bits(6);
    const negative = reader.skip(1).flag();
    const minutes = 60 * reader.bcd(2) + reader.bcd(2);
    reader.skip(56);
    return { country, region, offsetMinutes: negative ? -minutes : minutes };
  }),
);
