// A modem's spectrum, in segments that each have their bins evenly over a span. Levels are in hundredths of a dB.
import { uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";
import { Reader } from "../../common/bits/reader.js";
import { range } from "../../common/maths.js";
import type { Spectrum, SpectrumSegment } from "../measurements/measurement.js";
import {
  type PnmFileCodec,
  withLength32,
  fixedBytes,
  fromFixed,
  ImplausibleField,
  readItems,
} from "./fields.js";

const MAX_BINS = 1 << 16;
/** The Hann window's code in DOCS-IF3-MIB. */
const HANN = 1;
/** The Hann window's equivalent noise bandwidth, in hundredths of a bin. */
const HANN_BANDWIDTH = 150;

function segmentOf(centreHz: number, spanHz: number, bytes: Uint8Array): SpectrumSegment {
  const levelsDb = fromFixed(bytes, 100);
  return { firstHz: centreHz - spanHz / 2, stepHz: spanHz / levelsDb.length, levelsDb };
}

export const spectrumFile: PnmFileCodec<Spectrum> = {
  read: (reader) => {
    const firstCentreHz = reader.bits(32);
    const spanHz = reader.skip(32).bits(32);
    const bins = reader.bits(16);
    if (spanHz === 0 || bins === 0) throw new ImplausibleField("its segments are empty");
    const bytes = readItems(reader.skip(32), 2 * bins);
    const segments = range(0, bytes.length / (2 * bins) - 1).map((i) =>
      segmentOf(firstCentreHz + i * spanHz, spanHz, bytes.subarray(2 * bins * i, 2 * bins * (i + 1))),
    );
    return { type: "spectrum", segments, unit: "dBmV" };
  },
  write: (each) => {
    const [{ firstHz, stepHz, levelsDb }] = each.segments;
    const spanHz = Math.round(stepHz * levelsDb.length);
    const centreHz = Math.round(firstHz + spanHz / 2);
    return [
      ...[centreHz, centreHz + (each.segments.length - 1) * spanHz, spanHz].flatMap(uint32Bytes),
      ...[levelsDb.length, HANN_BANDWIDTH, HANN].flatMap(uint16Bytes),
      ...withLength32(each.segments.flatMap((segment) => fixedBytes(segment.levelsDb, 100))),
    ];
  },
};

/** SNMP's form has no header, so it is recognised by a first segment whose span is its bins times their spacing. */
export function isSnmpSpectrum(bytes: Uint8Array): boolean {
  if (bytes.length < 20) return false;
  const [centreHz, spanHz, bins, spacingHz] = new Reader(bytes).list((reader) => reader.bits(32), 4);
  return (
    bins > 1 &&
    bins <= MAX_BINS &&
    spacingHz > 0 &&
    centreHz >= spanHz / 2 &&
    Math.abs(spanHz / spacingHz - bins) < 2 + bins / 50
  );
}

export function readSnmpSpectrum(bytes: Uint8Array): Spectrum {
  const segments = new Reader(bytes).list((reader) => {
    const centreHz = reader.bits(32);
    const spanHz = reader.bits(32);
    const bins = reader.bits(32);
    if (spanHz === 0 || bins === 0) throw new ImplausibleField("one of its segments is empty");
    return segmentOf(centreHz, spanHz, reader.skip(64).bytes(2 * bins));
  });
  return { type: "spectrum", segments, unit: "dBmV" };
}
