// The taps of an SC-QAM upstream's pre-equaliser, as SNMP gives them (DocsEqualizerData, RFC 4546).
import { SettopError } from "../../common/failure.js";
import { best } from "../../common/maths.js";
import type { EqualiserTaps } from "../measurements/measurement.js";
import { powersOf } from "../measurements/statistics.js";

const HEADER_BYTES = 4;
const TAP_BYTES = 4;
const MIN_TAPS = 8;
const MAX_TAPS = 64;
const TAPS_PER_SYMBOL = [1, 2, 4];
/** A reading is accepted at once if its main tap has this share of the energy. */
const CLEAR_MAIN_SHARE = 0.5;
/** No line that a modem can use leaves its main tap less than this. */
const MIN_MAIN_SHARE = 0.25;
/** The MIB's own encoding comes first. Some modems fill only three nibbles, and some swap the bytes. */
const ENCODINGS = [
  { encoding: "16-bit", bits: 16, littleEndian: false },
  { encoding: "12-bit", bits: 12, littleEndian: false },
  { encoding: "16-bit little-endian", bits: 16, littleEndian: true },
  { encoding: "12-bit little-endian", bits: 12, littleEndian: true },
];

type Origin = Pick<EqualiserTaps, "modem" | "channelId" | "time" | "frequencyHz" | "widthHz">;
type Reading = Pick<EqualiserTaps, "encoding" | "values"> & { mainShare: number };

/** The taps in each encoding that the bytes allow, and in which the main tap stands out. */
function readingsOf(bytes: Uint8Array, mainTap: number): Reading[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return ENCODINGS.flatMap(({ encoding, bits, littleEndian }) => {
    const words = new Float32Array(bytes.length / 2).map((_, i) => view.getUint16(2 * i, littleEndian));
    if (words.some((word) => word >> bits !== 0)) return [];
    const values = words.map((word) => (word << (32 - bits)) >> (32 - bits));
    const energies = powersOf(values);
    const mainShare = energies[mainTap] / energies.reduce((a, b) => a + b);
    const isStrongest = energies.every((energy) => energy <= energies[mainTap]);
    return isStrongest && mainShare >= MIN_MAIN_SHARE ? { encoding, values, mainShare } : [];
  });
}

function headerFault(bytes: Uint8Array): string | undefined {
  if (bytes.length < HEADER_BYTES) return "it ends within its header";
  const [mainPlace, tapsPerSymbol, forward, reverse] = bytes;
  const count = forward + reverse;
  const length = HEADER_BYTES + TAP_BYTES * count;
  if (count < MIN_TAPS || count > MAX_TAPS)
    return `it claims ${count} taps, and not ${MIN_TAPS} to ${MAX_TAPS}`;
  if (mainPlace < 1 || mainPlace > count) return `its main tap is number ${mainPlace} of ${count}`;
  if (!TAPS_PER_SYMBOL.includes(tapsPerSymbol)) return `it claims ${tapsPerSymbol} taps a symbol`;
  if (bytes.length < length || bytes.subarray(length).some(Boolean))
    return `it has ${bytes.length} bytes, and its ${count} taps take ${length}`;
  return undefined;
}

/** Returns undefined if the pre-equaliser is off. Throws an error that gives the `name` and the cause if it is damaged. */
export function parseEqualiserData(
  bytes: Uint8Array,
  origin: Origin,
  name: string,
): EqualiserTaps | undefined {
  const damaged = (why: string): SettopError => new SettopError("io", `${name} is damaged: ${why}.`);
  if (!bytes.some(Boolean)) return undefined;
  const fault = headerFault(bytes);
  if (fault !== undefined) throw damaged(fault);
  const [mainPlace, tapsPerSymbol, forward, reverse] = bytes;
  const taps = bytes.subarray(HEADER_BYTES, HEADER_BYTES + TAP_BYTES * (forward + reverse));
  if (!taps.some(Boolean)) return undefined;
  const mainTap = mainPlace - 1;
  const readings = readingsOf(taps, mainTap);
  if (readings.length === 0) throw damaged("its main tap does not stand out in any known encoding");
  const { encoding, values } = best(readings, ({ mainShare }) => Math.min(mainShare, CLEAR_MAIN_SHARE));
  return { type: "pre-equalizer-taps", ...origin, mainTap, tapsPerSymbol, encoding, values };
}
