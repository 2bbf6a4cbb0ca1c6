// IPoS's control messages (TIA-1008-B clauses 4.12.5 to 4.12.11). Each reader starts after the type byte.
import { readUint16 } from "../../common/bits/packing.js";
import { Malformed, Reader } from "../../common/bits/reader.js";
import { INROUTE_SYMBOL_RATES } from "./tables.js";

export const MESSAGE = { sfnp: 1, igdp: 2, bap: 3, iap: 4, icap: 5, isfp: 8, itfp: 10, tcpp: 11, mcap: 32 };
export const DUMMY_HEADER_BYTES = 28;
export const UDP_LENGTH_AT = 24;
export const UDP_HEADER_BYTES = 8;
const MAX_PADDING_BYTES = 7;
/** The tag of an authenticated message is 16 bytes in one clause and 16 bits in another. */
const TAG_BYTES = [16, 2];
export const BANDS = ["Ku", "Ka", "C", "custom"];
const BASES_HZ = [14e9, 29.5e9, 5.85e9];
export const INROUTE_RATES = ["unspecified", "1/3", "1/2", "2/3", "4/5"];
const HERTZ_UNIT = 100;
/** Positions in an SFNP, in bytes from its type: the field after the delay table's offset, and where the table usually is. */
const SFNP_AT = { bootstrap: 27, delays: 30 };
const MAX_HUBS = 15;

/**
 * A datagram's message, from its type byte on. The length field may include the UDP header or the whole dummy header,
 * so the reading that leaves only padding is preferred.
 */
export function messageIn(datagram: Uint8Array): Uint8Array | undefined {
  const room = datagram.length - DUMMY_HEADER_BYTES;
  const lengths = [UDP_HEADER_BYTES, DUMMY_HEADER_BYTES]
    .map((header) => readUint16(datagram, UDP_LENGTH_AT) - header)
    .filter((length) => length > 0 && length <= room);
  const length = lengths.find((each) => room - each <= MAX_PADDING_BYTES) ?? lengths.at(0);
  return length === undefined
    ? undefined
    : datagram.subarray(DUMMY_HEADER_BYTES, DUMMY_HEADER_BYTES + length);
}

/** Reads as many items of `bytes` each as fit. */
function readAll<T>(reader: Reader, bytes: number, item: () => T): T[] {
  return reader.list(item, Math.floor(reader.left / bytes));
}

function readLongitude(reader: Reader): number {
  const sign = reader.flag() ? -1 : 1;
  return Number((sign * (reader.bits(8) + reader.bits(6) / 60)).toFixed(3));
}

export type Sfnp = Record<"source" | "frame" | "localDelay" | "echoDelay" | "interval", number> & {
  details: Record<string, unknown>;
};

/** The fields from the delay table's offset on. A field that the table displaces is absent, and an impossible offset is ignored. */
function readSfnpTail(reader: Reader): Record<string, unknown> {
  const offset = reader.bits(8);
  const delaysAt = offset < SFNP_AT.bootstrap ? SFNP_AT.delays : offset;
  const before = new Reader(reader.bytes(Math.min(delaysAt - SFNP_AT.bootstrap, reader.left)));
  return {
    ...(delaysAt > SFNP_AT.bootstrap && {
      bootstrap: ["no", "no", "network start", "hub outage"][before.skip(1).bits(2)],
      beam: before.bits(5),
    }),
    ...(delaysAt >= SFNP_AT.delays && { bootstrapBackOff: before.bits(16) }),
    hubDelays: readAll(reader, 4, () => reader.bits(32)).slice(0, MAX_HUBS),
  };
}

export function readSfnp(reader: Reader): Sfnp {
  const source = reader.bits(1);
  const version = reader.bits(7);
  const frame = reader.bits(16);
  const [localDelay, echoDelay, interval, hubOffsetMs] = reader.list(() => reader.bits(32), 4);
  const details = {
    echoEstimated: version === 4,
    hubOffsetMs,
    frequencyHz: 1e5 * reader.skip(2).bits(15),
    satelliteDegrees: readLongitude(reader),
    secureMode: reader.flag(),
    noAcp: reader.bits(2) === 1,
    rangingId: reader.skip(1).bits(4),
    hubId: reader.bits(4),
    modulator: reader.bits(4),
    ...readSfnpTail(reader),
  };
  return { source, frame, localDelay, echoDelay, interval, details };
}

export interface Igdp {
  group: number;
  symbolRate: number;
  isEncrypted: boolean;
  carriersHz: number[];
  details: Record<string, unknown>;
}

/** The standard gives the unit as both 100 Bd and 1,000 Bd. Only one of them yields a valid rate. */
function readSymbolRate(reader: Reader): number {
  const value = reader.bits(16);
  return INROUTE_SYMBOL_RATES.includes(1000 * value) ? 1000 * value : 100 * value;
}

function readAccess(reader: Reader): Record<string, number | undefined> {
  return {
    rangingMetric: reader.bits(8),
    rangingBackOff: reader.bits(4) + 1,
    rangingRetries: reader.bits(4) + 1,
    rangingBackOffLimit: reader.bits(16),
    bandwidthMetric: reader.bits(16),
    alohaBackOff: reader.bits(4) + 1,
    alohaRetries: reader.bits(4) + 1,
    overheadSlots: reader.bits(4),
    narrowOverheadSlots: reader.bits(4),
    alohaBackOffLimit: reader.bits(16),
    switchUpEbN0Db: reader.bits(8) / 10,
    targetEbN0Db: reader.bits(8) / 10,
    leastEbN0Db: reader.bits(8) / 10,
  };
}

/** Reads the optional fields between the park frequency and the table of carriers. */
function readExtension(
  reader: Reader,
  hasRange: boolean,
  access: Record<string, number | undefined>,
): Record<string, unknown> {
  if (reader.left < 4) return {};
  const coding = reader.bits(4);
  const rangingMetric = reader.skip(4).bits(8);
  const bandwidthMetric = reader.bits(16);
  const isLdpc = coding === 1 && access.rangingMetric === 0 && access.bandwidthMetric === 0;
  const barredSerials =
    hasRange && reader.left >= 8 ? reader.list(() => reader.skip(6).bits(26), 2) : undefined;
  return { ...(isLdpc && { coding: "LDPC", rangingMetric, bandwidthMetric }), barredSerials };
}

export function readIgdp(whole: Reader): Igdp {
  const group = whole.bits(7);
  const tableAt = 12 + 2 * whole.bits(5);
  const reader = new Reader(whole.skip(4).bytes(tableAt - 3));
  const [hasRange, bypassNumbering, alohaCrc, overlay] = reader.list(() => reader.flag(), 4);
  const access = readAccess(reader.skip(4));
  const band = reader.bits(4);
  const fadeHoldFrames = reader.skip(20).bits(16);
  const symbolRate = readSymbolRate(reader);
  const codeRate = INROUTE_RATES.at(reader.bits(4));
  const features = ["adaptation CRC", "closed-loop timing", "closed-loop power", "adaptive coding"].filter(
    () => reader.flag(),
  );
  const ranging = { rangingWindowSlots: reader.bits(8), rangingPayloadSlots: reader.bits(4) };
  const security = ["encryption", "outroute authentication", "inroute authentication"].filter(() =>
    reader.flag(),
  );
  const more = { mesh: reader.skip(1).bits(3) === 2, spreading: reader.bits(5), keySet: reader.bits(16) };
  const customHz = HERTZ_UNIT * reader.bits(32);
  const frequencyOf = (value: number): number => (BASES_HZ.at(band) ?? customHz) + HERTZ_UNIT * value;
  const parkHz = frequencyOf(reader.skip(8).bits(24));
  const tagBytes =
    security.length > 0
      ? TAG_BYTES.find((bytes) => whole.left >= bytes && (whole.left - bytes) % 3 === 0)
      : 0;
  const carriers = whole.list(() => whole.bits(24), Math.floor((whole.left - (tagBytes ?? 0)) / 3));
  return {
    group,
    symbolRate,
    isEncrypted: security.includes("encryption"),
    carriersHz: carriers.map(frequencyOf),
    details: {
      band: BANDS.at(band),
      coding: "turbo",
      codeRate,
      features,
      security,
      bypassNumbering,
      alohaCrc,
      overlay,
      ...access,
      fadeHoldFrames,
      ...ranging,
      ...more,
      parkHz,
      ...readExtension(reader, hasRange, access),
    },
  };
}

export interface SlotGrant {
  assignId: number;
  isRanging: boolean;
  isFinal: boolean;
  slots: number;
}

export function readBap(reader: Reader): { frame: number; grants: SlotGrant[] } {
  const grant = (): SlotGrant => ({
    assignId: reader.bits(16),
    isRanging: reader.flag(),
    isFinal: reader.flag(),
    slots: reader.bits(6),
  });
  return { frame: reader.bits(16), grants: readAll(reader, 3, grant) };
}

/** Reads a burst's timing error in µs, positive for a late burst. */
function readLateness(reader: Reader): number {
  return (reader.skip(1).flag() ? 1 : -1) * reader.bits(6) || 0;
}

export function readItfp(reader: Reader): { assignId: number; lateUs: number }[] {
  return reader.list(() => ({ assignId: reader.bits(16), lateUs: readLateness(reader) }), reader.bits(8));
}

export function readTcpp(reader: Reader): number[] {
  return reader.list(() => reader.bits(16), reader.bits(8));
}

/** The entries of an ICAP or an MCAP, which are found by their offsets. */
export function readEntries<T>(reader: Reader, entry: (reader: Reader) => T): T[] {
  const count = reader.bits(8);
  const body = reader.bytes();
  if (2 * count > body.length) throw new Malformed();
  return Array.from({ length: count }, (_, i) =>
    entry(new Reader(body.subarray(readUint16(body, 2 * i) & 0x7ff))),
  );
}
