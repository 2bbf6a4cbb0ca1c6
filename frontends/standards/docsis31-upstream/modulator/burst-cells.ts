// The cells of each kind of burst, before the modem's line.
import { unpackBits } from "../../../../common/bits/packing.js";
import { fromDb, range } from "../../../../common/maths.js";
import type { SegmentWriter } from "../../../../demux/docsis/segments.js";
import { applyRamp } from "../../../dsp/phase-ramp.js";
import { informationBitsOf, payloadBytesOf, selectCodewords } from "../decoding/codewords.js";
import { dataCode } from "../decoding/data-code.js";
import { constellationOf } from "../decoding/mapping.js";
import { capacityOf, type GrantPart, interleave, partsOf } from "../layout/grant-layout.js";
import { rangingLayout } from "../layout/ranging-layout.js";
import { MAX_DATA_BITS } from "../parameters.js";
import type { Channel } from "../plan/channel.js";
import type { ProbeAllocation, SlotAllocation } from "../plan/timetable.js";
import { pilotSigns, scramblerMask } from "../sequences.js";
import { prefixCycles } from "../sync/symbol-rows.js";

/** What a modem sends in one symbol. */
export interface SentSymbol {
  /** From the start of the allocation's frame. */
  symbol: number;
  subcarriers: number[];
  cells: Float32Array;
}

function scramble({ scramblerSeed }: Channel, bits: Uint8Array): Uint8Array {
  const mask = scramblerMask(scramblerSeed, bits.length);
  for (let n = 0; n < bits.length; n++) bits[n] ^= mask[n] & 1;
  return bits;
}

/** Clause 7.4.3.1: spare information bits are ones, and the padding after the last codeword is zeros. */
function encodeGrant(capacity: number, segments: SegmentWriter): Uint8Array | undefined {
  const codewords = selectCodewords(capacity);
  if (codewords.length === 0) return undefined;
  const bytes = new Uint8Array(payloadBytesOf(codewords) + 1).fill(0xff);
  segments.fill(bytes.subarray(0, -1));
  const information = new Uint8Array(8 * bytes.length);
  unpackBits(bytes, information);
  const sent = new Uint8Array(capacity);
  let read = 0;
  let written = 0;
  for (const codeword of codewords) {
    const own = information.subarray(read, (read += informationBitsOf(codeword)));
    sent.set(own, written);
    sent.set(dataCode(codeword.code).parityOf(own), written + own.length);
    written += codeword.bits;
  }
  return sent;
}

/** Fills a part's grid from the start of `sent`, and returns the number of bits that it took. */
function mapPart(channel: Channel, part: GrantPart, sent: Uint8Array, grid: Float32Array): number {
  const { minislotWidth: width } = channel;
  const order = { addresses: new Int32Array(grid.length / 2), bits: new Uint16Array(grid.length / 2) };
  const count = interleave(channel, part, order);
  const tables = new Array<Float32Array | undefined>(MAX_DATA_BITS + 1);
  let at = 0;
  for (let n = 0; n < count; n++) {
    const points = (tables[order.bits[n]] ??= constellationOf(order.bits[n]).points);
    let label = 0;
    for (const end = at + order.bits[n]; at < end; at++) label = 2 * label + sent[at];
    grid[2 * order.addresses[n]] = points[2 * label];
    grid[2 * order.addresses[n] + 1] = points[2 * label + 1];
  }
  part.minislots.forEach(({ subcarrier, pilots }, n) => {
    for (const { offset, symbol, isComplementary, amplitude } of pilots.cells) {
      const cell = 2 * ((symbol * part.minislots.length + n) * width + offset);
      grid[cell] = amplitude * (isComplementary ? grid[cell] : pilotSigns()[subcarrier + offset]);
      grid[cell + 1] *= amplitude;
    }
  });
  return at;
}

export function grantSymbols(channel: Channel, grant: SlotAllocation, segments: SegmentWriter): SentSymbol[] {
  const { minislotWidth, frameSymbols } = channel;
  const parts = partsOf(channel, grant);
  const sent = encodeGrant(capacityOf(channel, parts), segments);
  if (!sent) return [];
  scramble(channel, sent);
  let at = 0;
  return parts.flatMap((part) => {
    const subcarriers = part.minislots.flatMap(({ subcarrier }) =>
      range(subcarrier, subcarrier + minislotWidth - 1),
    );
    const pitch = 2 * subcarriers.length;
    const grid = new Float32Array(pitch * frameSymbols);
    at += mapPart(channel, part, sent.subarray(at), grid);
    const first = (part.frame - grant.frame) * frameSymbols;
    return range(0, frameSymbols - 1).map((n) => ({
      symbol: first + n,
      subcarriers,
      cells: grid.subarray(n * pitch, (n + 1) * pitch),
    }));
  });
}

export function probeSymbols({ active }: Channel, { symbols, gainDb }: ProbeAllocation): SentSymbol[] {
  const gain = Math.sqrt(fromDb(gainDb));
  return symbols.map(({ symbol, start, step }) => {
    const subcarriers = range(start, active.length - 1).filter((k) => active[k] && (k - start) % step === 0);
    const cells = new Float32Array(2 * subcarriers.length);
    subcarriers.forEach((k, n) => (cells[2 * n] = gain * pilotSigns()[k]));
    return { symbol, subcarriers, cells };
  });
}

/** The second symbol of a pair carries on the first's waveform, which is the same cells a prefix later. */
export function rangingSymbols(
  channel: Channel,
  allocation: SlotAllocation,
  payload: Uint8Array,
  first: number,
): SentSymbol[] {
  const layout = rangingLayout(channel, allocation);
  if (!layout) return [];
  const { code, subcarriers, preamble, bits, preamblePairs, dataPairs } = layout;
  const pitch = 2 * subcarriers.length;
  const data = new Uint8Array(bits * subcarriers.length * dataPairs).fill(1);
  data.set(code.encode(payload));
  const grid = new Float32Array(pitch * (preamblePairs + dataPairs));
  constellationOf(1).mapBits(preamble, grid);
  constellationOf(bits).mapBits(scramble(channel, data), grid.subarray(pitch * preamblePairs));
  return range(0, 2 * (preamblePairs + dataPairs) - 1).map((n) => {
    const cells = grid.slice(pitch * (n >> 1), pitch * ((n >> 1) + 1));
    if (n % 2 === 1)
      subcarriers.forEach((k, i) => applyRamp(cells.subarray(2 * i, 2 * i + 2), prefixCycles(channel, k), 0));
    return { symbol: first + n, subcarriers, cells };
  });
}
