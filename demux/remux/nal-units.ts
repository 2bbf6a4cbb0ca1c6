// H.264 and HEVC: NAL units with lengths (ISO/IEC 14496-15), and with start codes (annex B of each).
import { concatenate, uint32Bytes } from "../../common/bits/packing.js";
import { Reader, unlessMalformed } from "../../common/bits/reader.js";

const START_CODE = Buffer.of(0, 0, 0, 1);
const SHORT_START_CODE = START_CODE.subarray(1);
const HEVC_RECORD_HEAD_BYTES = 22;
const HEVC_PICTURE_SET = 34;

export interface NalSyntax {
  typeOf(unit: Uint8Array): number;
  /** The access unit delimiter, which a transport stream must have. */
  delimiter: Uint8Array;
  sequenceSet: number;
  isKey(type: number): boolean;
  readConfiguration(reader: Reader): { lengthBytes: number; sets: Uint8Array[] };
}

const readSets = (reader: Reader, count: number): Uint8Array[] =>
  reader.list(() => reader.counted(16), count);

export const H264: NalSyntax = {
  typeOf: (unit) => unit[0] & 31,
  delimiter: Uint8Array.of(0x09, 0xf0),
  sequenceSet: 7,
  isKey: (type) => type === 5,
  readConfiguration(reader) {
    const lengthBytes = reader.skip(38).bits(2) + 1;
    const sequenceSets = readSets(reader, reader.skip(3).bits(5));
    return { lengthBytes, sets: [...sequenceSets, ...readSets(reader, reader.bits(8))] };
  },
};

export const HEVC: NalSyntax = {
  typeOf: (unit) => (unit[0] >> 1) & 63,
  delimiter: Uint8Array.of(0x46, 0x01, 0x50),
  sequenceSet: 33,
  isKey: (type) => type >= 16 && type <= 21,
  readConfiguration(reader) {
    const lengthBytes = reader.skip(174).bits(2) + 1;
    const arrays = reader.list(() => readSets(reader, reader.skip(8).bits(16)), reader.bits(8));
    return { lengthBytes, sets: arrays.flat() };
  },
};

/** An HEVC configuration record with only its parameter sets. Some encoders put kilobytes of SEI messages in it. */
export function withoutHevcMessages(record: Uint8Array): Uint8Array {
  const reader = new Reader(record);
  const head = reader.bytes(HEVC_RECORD_HEAD_BYTES);
  const readArray = (): Uint8Array => {
    const start = record.length - reader.left;
    readSets(reader, reader.skip(8).bits(16));
    return record.subarray(start, record.length - reader.left);
  };
  const arrays = reader
    .list(readArray, reader.bits(8))
    .filter((array) => (array[0] & 63) <= HEVC_PICTURE_SET);
  return concatenate([head, Uint8Array.of(arrays.length), ...arrays]);
}

function splitAtStartCodes(stream: Uint8Array): Uint8Array[] {
  const bytes = Buffer.from(stream.buffer, stream.byteOffset, stream.length);
  const units: Uint8Array[] = [];
  for (let at = bytes.indexOf(SHORT_START_CODE); at >= 0;) {
    const start = at + SHORT_START_CODE.length;
    at = bytes.indexOf(SHORT_START_CODE, start);
    let end = at < 0 ? bytes.length : at;
    while (end > start && bytes[end - 1] === 0) end--;
    units.push(bytes.subarray(start, end));
  }
  return units;
}

/** Converts one track's samples in either direction. */
export class NalFraming {
  private readonly lengthBytes: number;
  private readonly sets: Uint8Array[];

  /** Throws Malformed if the decoder configuration record is. */
  constructor(
    private readonly syntax: NalSyntax,
    configuration: Uint8Array,
  ) {
    ({ lengthBytes: this.lengthBytes, sets: this.sets } = syntax.readConfiguration(
      new Reader(configuration),
    ));
  }

  isKey(sample: Uint8Array): boolean {
    return this.unitsOf(sample).some((unit) => this.syntax.isKey(this.syntax.typeOf(unit)));
  }

  /** A key frame gains the parameter sets, unless it has its own. Undefined if the sample's lengths are wrong. */
  toStream(sample: Uint8Array, isKey: boolean): Uint8Array | undefined {
    const { syntax } = this;
    const units = this.withoutDelimiter(this.unitsOf(sample));
    if (units.length === 0) return undefined;
    const needsSets = isKey && !units.some((unit) => syntax.typeOf(unit) === syntax.sequenceSet);
    const all = [syntax.delimiter, ...(needsSets ? this.sets : []), ...units];
    return concatenate(all.flatMap((unit) => [START_CODE, unit]));
  }

  fromStream(stream: Uint8Array): Uint8Array {
    const lengthOf = ({ length }: Uint8Array): Uint8Array =>
      Uint8Array.from(uint32Bytes(length).slice(-this.lengthBytes));
    return concatenate(
      this.withoutDelimiter(splitAtStartCodes(stream)).flatMap((unit) => [lengthOf(unit), unit]),
    );
  }

  private unitsOf(sample: Uint8Array): Uint8Array[] {
    return (
      unlessMalformed(() => new Reader(sample).list((reader) => reader.counted(8 * this.lengthBytes))) ?? []
    );
  }

  private withoutDelimiter(units: Uint8Array[]): Uint8Array[] {
    const { syntax } = this;
    return units.filter((unit) => unit.length > 0 && syntax.typeOf(unit) !== syntax.typeOf(syntax.delimiter));
  }
}
