// DVB's descriptors of networks, bouquets and whole streams (EN 300 468 clauses 6.2, 6.4 and 7.2).
import { group, hidden, is, loop, mapped, sized, skip, when } from "../syntax/structure.js";
import type { Field } from "../syntax/field.js";
import { bcdMinutes, dateAndTime } from "../syntax/time.js";
import { code, country, data, flag, id, language, letters, scaled, signed, text } from "../syntax/values.js";
import { define, defineExtension } from "./define.js";
import { partOf } from "./loop.js";
import { serviceType, STREAM_FIRST } from "./meanings.js";

// prettier-ignore
const LINKAGE_TYPES = [
  undefined, "information service", "EPG service", "CA replacement service", "stream with the complete SI", "replacement service",
  "data broadcast service", "RCS map", "mobile hand-over", "software update", "stream with the software update's BAT or NIT",
  "IP/MAC notification", "stream with the INT's BAT or NIT", "event", "extended event",
];
// prettier-ignore
const SPECIFIERS = {
  0x01: "SES", 0x02: "BSkyB", 0x05: "ARD, ZDF and ORF", 0x28: "EACEM", 0x29: "NorDig",
  0xc0: "Canal+", 0x233a: "DTG", 0x3200: "Free TV Australia",
};
const NAMES = { names: loop({ language, name: text(8) }) };

const networkNameSyntax = define(0x40, "network name", { name: text() });
const bouquetNameSyntax = define(0x47, "bouquet name", { name: text() });
const services = define(0x41, "service list", { services: loop({ id, type: serviceType }) });
const transportStream = define(0x67, "transport stream", { kind: letters() });
const dsng = define(0x68, "DSNG", { station: letters() });
const localTime = define(0x58, "local time offset", {
  regions: loop({
    country,
    region: 6,
    behindUtc: skip(1, flag),
    offsetMinutes: bcdMinutes,
    changesAt: dateAndTime,
    nextOffsetMinutes: bcdMinutes,
  }),
});

export const privateDataSpecifier = define(0x5f, "private data specifier", {
  specifier: code(32, SPECIFIERS),
});

export const networkName = partOf(networkNameSyntax, ({ name }) => name);

export const bouquetName = partOf(bouquetNameSyntax, ({ name }) => name);

export const serviceList = partOf(services, ({ services }) => services);

/** In the TSDT: "DVB", or "CONA" for a contribution link. */
export const streamKind = partOf(transportStream, ({ kind }) => kind);

/** In the TSDT: the station, its headquarters and its provider. */
export const dsngStation = partOf(dsng, ({ station }) => station);

export const localTimeOffsets = partOf(localTime, ({ regions }) =>
  regions.map(({ country, region, behindUtc, offsetMinutes }) => ({
    country,
    region,
    offsetMinutes: behindUtc ? -offsetMinutes : offsetMinutes,
  })),
);

/** An angle in units of 2⁻¹⁵ of `fullScale` degrees. */
function degrees(count: number | Field<number>, fullScale: number): Field<number> {
  return mapped(count, (units) => Number(((units * fullScale) / 2 ** 15).toFixed(4)));
}

const CELL_AREA = {
  latitude: degrees(signed(16), 90),
  longitude: degrees(signed(16), 180),
  latitudeExtent: degrees(12, 90),
  longitudeExtent: degrees(12, 180),
};

// prettier-ignore
export const NETWORK_DESCRIPTORS = [
  networkNameSyntax, bouquetNameSyntax, services, transportStream, dsng, localTime, privateDataSpecifier,
  define(0x42, "stuffing", { stuffing: hidden(data()) }),
  define(0x4a, "linkage", {
    ...STREAM_FIRST, type: code(8, LINKAGE_TYPES),
    handOver: when(is("type", 0x08), group({
      type: code(4, [undefined, "identical service", "local variation", "associated service"]), origin: skip(3, code(1, ["NIT", "SDT"])),
      networkId: when(is("type", 1, 2, 3), id), initialServiceId: when(is("origin", 0), id),
    })),
    updates: when(is("type", 0x09), sized(8, loop({ oui: code(24), selector: data(8) }))),
    event: when(is("type", 0x0d), group({ id, listed: flag, simulcast: flag, reserved: hidden(6) })),
    privateData: data(),
  }),
  define(0x5b, "multilingual network name", NAMES),
  define(0x5c, "multilingual bouquet name", NAMES),
  define(0x63, "partial transport stream", {
    peakBitRate: skip(2, scaled(22, 400)), minSmoothingRate: skip(2, code(22, { 0x3fffff: "undefined" })),
    maxSmoothingBuffer: skip(2, code(14, { 0x3fff: "undefined" })),
  }),
  define(0x6c, "cell list", { cells: loop({ id, ...CELL_AREA, subcells: sized(8, loop({ id: code(8), ...CELL_AREA })) }) }),
  define(0x6d, "cell frequency link", {
    cells: loop({ id, frequencyHz: scaled(32, 10), subcells: sized(8, loop({ id: code(8), transposerHz: scaled(32, 10) })) }),
  }),
  define(0x77, "time slice and FEC identifier", {
    timeSlicing: flag, mpeFec: code(2, ["none", "RS(255, 191)"]), frameSize: skip(2, 3), maxBurstDuration: 8, maxAverageRate: 4,
    identifier: 4, selector: data(),
  }),
  defineExtension(0x0a, "target region name", { country, language, regions: data() }),
  defineExtension(0x09, "target region", { country, regions: data() }),
];
