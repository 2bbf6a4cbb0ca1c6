// A data grant, from its rows to its bytes.
import { memoise } from "../../../../common/memoise.js";
import type { IntactSpan } from "../../../../demux/docsis/segments.js";
import { Arena, permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { newCells } from "../../../kernels/weighted-cells.js";
import { type EqualisedPart, equalisePart } from "../equalising/grant-equaliser.js";
import { capacityOf, type GrantPart, highestLoading, interleave, partsOf } from "../layout/grant-layout.js";
import { complementaryBits } from "../layout/pilot-patterns.js";
import { MAX_FRAME_CELLS, requiredCnrDb } from "../parameters.js";
import type { Channel } from "../plan/channel.js";
import type { SlotAllocation } from "../plan/timetable.js";
import { scramblerMask } from "../sequences.js";
import type { SymbolRows } from "../sync/symbol-rows.js";
import type { ClockReading } from "../sync/upstream-clock.js";
import { type Codeword, informationBitsOf, payloadBytesOf, selectCodewords } from "./codewords.js";
import { type CodewordOutcome, dataCode } from "./data-code.js";
import { demapCells } from "./mapping.js";

/** Noise hardly ever looks this coherent over this many pilots. */
const BURST_PILOTS = { minCoherence: 0.7, minCount: 10 };
const SHOWN_CELLS = 512;

export interface GrantOutcome {
  kind: "data";
  allocation: SlotAllocation;
  bytes: Uint8Array;
  intact: IntactSpan[];
  codewords: CodewordOutcome[];
  /** Its pilots are certainly those of a burst. */
  isCoherent: boolean;
  /** The mean power of a data cell. */
  power: number;
  cells: number;
  /** The noise power over the signal's. */
  errorRatio: number;
  /** Table 18's CNR for its highest loading. */
  requiredDb: number;
  /** Only of a grant that was certainly sent. */
  clockReadings: ClockReading[];
  /** Some equalised cells, if they were asked for. */
  points?: { bits: number; values: Float32Array };
}

export function hasDecoded({ codewords }: Pick<GrantOutcome, "codewords">): boolean {
  return codewords.some(({ unsatisfiedChecks }) => unsatisfiedChecks === 0);
}

const deinterleaved = memoise(() => ({
  ...newCells(permanent, MAX_FRAME_CELLS),
  addresses: permanent.array(Int32Array, MAX_FRAME_CELLS),
  subcarriers: permanent.array(Uint16Array, MAX_FRAME_CELLS),
  masks: permanent.array(Uint16Array, MAX_FRAME_CELLS),
}));

/** Returns the numbers of cells and of LLRs. */
function demapPart(
  channel: Channel,
  part: GrantPart,
  { cells }: EqualisedPart,
  llrs: Int8Array,
): [number, number] {
  const ordered = deinterleaved();
  const count = interleave(channel, part, { addresses: ordered.addresses, bits: ordered.subcarriers });
  kernels.gatherWeighted(
    cells.values,
    cells.weights,
    ordered.addresses,
    count,
    ordered.values,
    ordered.weights,
  );
  const loadings = [...new Set(part.minislots.map(({ bits }) => bits))];
  return [count, demapCells(ordered, count, [...loadings, ...loadings.map(complementaryBits)], llrs)];
}

/** Of the part that was demapped last. */
function pointsOf({ minislots: [{ bits }] }: GrantPart, count: number): GrantOutcome["points"] {
  const { values, subcarriers: loading } = deinterleaved();
  return {
    bits,
    values: values.slice(0, 2 * Math.min(count, SHOWN_CELLS)).filter((_, i) => loading[i >> 1] === bits),
  };
}

function decodeCodewords(
  selected: Codeword[],
  llrs: Int8Array,
  maxIterations: number,
): Pick<GrantOutcome, "bytes" | "intact" | "codewords"> {
  const length = payloadBytesOf(selected);
  const bytes = new Uint8Array(length + 2);
  const intact: IntactSpan[] = [];
  let sentAt = 0;
  let bit = 0;
  let span: IntactSpan | undefined;
  const codewords = selected.map((codeword) => {
    const outcome = dataCode(codeword.code).decode(
      llrs.subarray(sentAt, sentAt + codeword.bits),
      maxIterations,
      bytes,
      bit,
    );
    const start = Math.ceil(bit / 8);
    sentAt += codeword.bits;
    bit += informationBitsOf(codeword);
    if (outcome.unsatisfiedChecks > 0) span = undefined;
    else if (span) span.end = bit >> 3;
    else intact.push((span = { start, end: bit >> 3 }));
    return outcome;
  });
  return { bytes: bytes.subarray(0, length), intact, codewords };
}

function isBurst(parts: EqualisedPart[]): boolean {
  const pilots = parts.reduce((total, { comb }) => total + comb.subcarriers.length, 0);
  const coherence =
    parts.reduce((total, part) => total + part.coherence * part.comb.subcarriers.length, 0) / pilots;
  return pilots >= BURST_PILOTS.minCount && coherence > BURST_PILOTS.minCoherence;
}

/** Undefined for a grant that is too small to be used. */
export function decodeGrant(
  channel: Channel,
  allocation: SlotAllocation,
  rows: SymbolRows,
  { maxIterations, wantsPoints }: { maxIterations: number; wantsPoints?: boolean },
): GrantOutcome | undefined {
  const parts = partsOf(channel, allocation);
  const capacity = capacityOf(channel, parts);
  const selected = selectCodewords(capacity);
  if (selected.length === 0) return undefined;
  return Arena.scoped((arena) => {
    const llrs = arena.array(Int8Array, capacity);
    let written = 0;
    const equalised = parts.map((part) => {
      const result = equalisePart(channel, part, rows);
      const [count, bits] = demapPart(channel, part, result, llrs.subarray(written));
      written += bits;
      return {
        ...result,
        count,
        symbol: part.frame * channel.frameSymbols,
        points: wantsPoints ? pointsOf(part, count) : undefined,
      };
    });
    // Inverting an LLR's bits negates it, to within one unit.
    kernels.xorBytes(
      new Uint8Array(llrs.buffer, llrs.byteOffset, capacity),
      scramblerMask(channel.scramblerSeed, capacity),
      capacity,
    );
    const decoded = decodeCodewords(selected, llrs, maxIterations);
    const cells = equalised.reduce((total, { count }) => total + count, 0);
    const meanOf = (key: "power" | "noisePower"): number =>
      equalised.reduce((total, part) => total + part[key] * part.count, 0) / cells;
    const requiredDb = requiredCnrDb(Math.max(...parts.map(highestLoading)));
    const isCoherent = isBurst(equalised);
    const readings = equalised.map(({ symbol, delay, rotations }) => ({ symbol, delay, rotations }));
    const clockReadings = isCoherent || hasDecoded(decoded) ? readings : [];
    const measured = {
      isCoherent,
      power: meanOf("power"),
      cells,
      errorRatio: meanOf("noisePower"),
      clockReadings,
    };
    return { kind: "data", allocation, requiredDb, ...decoded, ...measured, points: equalised[0].points };
  });
}
