import { permanent } from "../../../kernels/arena.js";
import type { Task } from "../../../task.js";
import { framePhase, FULL_CODEWORD_BITS } from "../parameters.js";
import { loadingOf, type ProfileSnapshot } from "../signalling/profiles.js";
import { HEADROOM, TAILROOM } from "./bit-interleaver.js";
import { demapper } from "./constellations.js";
import { codewordLength, dataCode, LDPC_PARITY_BITS, PARITY_BITS, MIN_CODEWORD_BITS } from "./data-code.js";
import {
  type CellTables,
  gatherSymbol,
  preloadRow,
  type SymbolRing,
  type SourceSymbol,
} from "./source-symbol.js";

/** A job decodes the codewords that start in `symbols` symbols from `firstSymbol` on. */
interface DataJob {
  tables: CellTables;
  rows: SymbolRing;
  profiles: ProfileSnapshot;
  /** A bit for each profile to decode. */
  wanted: number;
  maxIterations: number;
  firstRow: number;
  firstSymbol: number;
  symbols: number;
  /** The job's own symbols plus the following ones, in which its last codeword may end. */
  readableSymbols: number;
  /** Receives the intact messages, back to back. */
  output: Uint8Array;
}

/** "cut": its end was in a symbol that could not be read. "unknown": its profile has not been described. */
export type CodewordStatus = "clean" | "corrected" | "uncorrectable" | "cut" | "unknown";

/** A decoded codeword. One without a slot stands for the lost contents of a symbol whose NCP failed. */
export interface Codeword {
  slot?: number;
  status: CodewordStatus;
  bytes: number;
}

export interface DecodedData {
  codewords: Codeword[];
  counters: Record<
    "ncpFields" | "ncpCrcFailures" | "ldpcIterations" | "channelErrors" | "checkedBits",
    number
  >;
}

const received = permanent.array(Int8Array, HEADROOM + FULL_CODEWORD_BITS + TAILROOM);

/** Decodes equalised symbols to messages: DOCSIS 3.1 PHY clauses 7.5.6 back to 7.5.4. */
class DataDecoder {
  private readonly result: DecodedData = {
    codewords: [],
    counters: { ncpFields: 0, ncpCrcFailures: 0, ldpcIterations: 0, channelErrors: 0, checkedBits: 0 },
  };
  private open?: { slot: number; cellBits: number; bits: number };
  private written = 0;

  constructor(private readonly job: DataJob) {}

  run(): DecodedData {
    const { tables, rows, profiles, firstRow, firstSymbol, symbols, readableSymbols } = this.job;
    for (const bits of profiles.sizes) demapper.prepare(bits);
    for (let delay = 0; delay < tables.depth - 1; delay++) preloadRow(rows, firstRow + delay);
    for (let i = 0; i < readableSymbols && (i < symbols || this.open); i++) {
      preloadRow(rows, firstRow + i + tables.depth - 1);
      this.read(gatherSymbol(tables, rows, profiles, firstRow + i, framePhase(firstSymbol + i)), i < symbols);
    }
    this.abandon();
    return this.result;
  }

  /** Reads one symbol's codewords. A symbol that is not this job's `own` serves only to end the open codeword. */
  private read({ cells, field }: SourceSymbol, own: boolean): void {
    const { counters, codewords } = this.result;
    counters.ncpFields += Number(own);
    if (!field) {
      this.abandon();
      counters.ncpCrcFailures += Number(own);
      if (own) codewords.push({ status: "cut", bytes: 0 });
      return;
    }
    let at = 0;
    for (const { cell, slot } of field.pointers) {
      this.demap(cells, at, cell);
      this.close();
      if (!own) return;
      if (slot !== undefined) this.begin(slot);
      at = cell;
    }
    this.demap(cells, at, field.dataCells);
    if (this.open && this.open.bits >= FULL_CODEWORD_BITS) this.close();
  }

  private begin(slot: number): void {
    const cellBits = this.job.profiles.bits[slot];
    if (cellBits === undefined) this.result.codewords.push({ slot, status: "unknown", bytes: 0 });
    else if (this.job.wanted & (1 << (slot >> 1))) this.open = { slot, cellBits, bits: 0 };
  }

  private demap(cells: SourceSymbol["cells"], from: number, to: number): void {
    const { open } = this;
    if (!open || open.bits >= FULL_CODEWORD_BITS) return;
    const loading = loadingOf(this.job.profiles, open.slot);
    const output = received.subarray(HEADROOM + open.bits);
    open.bits += demapper.demap(cells, from, to, loading, FULL_CODEWORD_BITS - open.bits, output);
  }

  private close(): void {
    if (!this.open) return;
    const { slot, cellBits, bits } = this.open;
    const { counters, codewords } = this.result;
    const length = codewordLength(bits);
    this.open = undefined;
    const output = this.job.output.subarray(this.written);
    const outcome =
      length < MIN_CODEWORD_BITS
        ? undefined
        : dataCode().decode(received, length, cellBits, output, this.job.maxIterations);
    counters.ldpcIterations += outcome?.iterations ?? 0;
    if (!outcome?.intact) return void codewords.push({ slot, status: "uncorrectable", bytes: 0 });
    const bytes = (length - PARITY_BITS) / 8;
    codewords.push({ slot, status: outcome.iterations > 0 ? "corrected" : "clean", bytes });
    counters.channelErrors += outcome.channelErrors;
    counters.checkedBits += length - LDPC_PARITY_BITS;
    this.written += bytes;
  }

  private abandon(): void {
    if (this.open) this.result.codewords.push({ slot: this.open.slot, status: "cut", bytes: 0 });
    this.open = undefined;
  }
}

export const task: Task<DataJob, DecodedData> = {
  module: "standards/docsis31/decoding/data-decoder",
  run: (job) => new DataDecoder(job).run(),
};
