// From a burst's bits to its chips (TS 102 721-3 clauses 5.2 and 7). The receiver rebuilds them for SIC.
import { refuse } from "../../../common/options/mode-text.js";
import { memoise } from "../../../common/memoise.js";
import { qpskOf } from "../../families/burst/pulse-writer.js";
import { TWO_PI } from "../../../common/maths.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { ChannelCoder } from "./decoding/channel-coding.js";
import { golayPair, ovsfCode, pilotBits, scramblingBits, signatureBits, tfiCodeword } from "./sequences.js";
import * as smim from "./parameters.js";

const { FRAME_SYMBOLS, PREAMBLE_SYMBOLS, SLOT_SYMBOLS } = smim;

/** What a burst is made from. `signature` is an index into the network's signatures, and `gain` is β. */
export interface BurstBits {
  format: smim.TransportFormat;
  signature: number;
  dataBits: Uint8Array;
  gain: number;
}

/** The codes and formats of one chip rate. */
export class BurstBuilder {
  /** The chips in a symbol of the preamble or the control channel. */
  readonly symbolChips: number;
  readonly formats: smim.TransportFormat[];
  readonly coderOf: (format: smim.TransportFormat) => ChannelCoder;
  /** The complex scrambling code (clause 7.1.2), of unit magnitude and in kernel memory. */
  readonly scramblingOf: (signature: number) => Float32Array;
  /** The control channel's TFI symbols (clause 5.2.2) as ±1, with zeros at the pilots. */
  readonly tfiOf: (format: smim.TransportFormat) => Int8Array;
  /** The control channel's pilots (clause 5.2.1) as ±1, with zeros at the TFI symbols. */
  readonly pilots: Int8Array;
  private readonly preambleOf: (signature: number) => Float32Array;

  /** `golay` says which of the two sequences s2 is: 1 or 2. */
  constructor(
    arena: Arena,
    chipRate: number,
    readonly golay: number,
    readonly network: smim.NetworkParameters,
  ) {
    const symbolChips = chipRate / smim.SYMBOL_RATE;
    this.symbolChips = symbolChips;
    const { scrambling, dataCode = 0, controlCode, signatures } = network;
    if (scrambling.length > 1 && scrambling.length !== signatures.length)
      refuse("Give --scrambling one code, or one for each of the --signatures.");
    const hasCodes = ({ spreading }: smim.TransportFormat): boolean =>
      dataCode < spreading && controlCode < symbolChips;
    this.formats = smim.FORMATS.filter((format) => format.chipRate === chipRate && hasCodes(format));
    const symbols = smim.MAX_BURST_SYMBOLS - PREAMBLE_SYMBOLS;
    this.coderOf = memoise((format: smim.TransportFormat) => new ChannelCoder(arena, format, network));
    this.scramblingOf = memoise((signature: number) => {
      const bits = scramblingBits(scrambling[signature % scrambling.length], symbols * symbolChips);
      return arena.copy(Float32Array, qpskOf(bits));
    });
    this.preambleOf = memoise((signature: number) =>
      preambleChips(signatures[signature], golayPair(symbolChips)[golay - 1]),
    );
    const pilots = pilotBits(network.pilotRegister, symbols);
    let used = 0;
    this.pilots = Int8Array.from({ length: symbols }, (_, i) =>
      this.isPilot(i) ? 1 - 2 * pilots[used++] : 0,
    );
    this.tfiOf = memoise(({ tfi, frames }: smim.TransportFormat) => {
      const word = tfiCodeword(tfi, network.tfiRegister);
      const bitAt = (i: number): number => word[Math.floor((i % FRAME_SYMBOLS) / SLOT_SYMBOLS)];
      return Int8Array.from({ length: frames * FRAME_SYMBOLS }, (_, i) =>
        this.isPilot(i) ? 0 : 1 - 2 * bitAt(i),
      );
    });
  }

  /** The chips in a burst of this many frames, including the preamble. */
  chipsIn(frames: number): number {
    return (PREAMBLE_SYMBOLS + frames * FRAME_SYMBOLS) * this.symbolChips;
  }

  dataCodeOf({ spreading }: smim.TransportFormat): number[] {
    return ovsfCode(spreading, this.network.dataCode ?? spreading / 2);
  }

  get controlCode(): number[] {
    return ovsfCode(this.symbolChips, this.network.controlCode);
  }

  /** Spreads and scrambles a burst (clause 7.1), and puts the preamble before it. The chips have unit power. */
  build(arena: Arena, { format, signature, dataBits, gain }: BurstBits): Float32Array {
    const { pilots, symbolChips } = this;
    const { spreading } = format;
    const tfi = this.tfiOf(format);
    const dataCode = this.dataCodeOf(format);
    const scale = 1 / Math.hypot(1, gain);
    const dataAt = this.network.dataBranch === "i" ? 0 : 1;
    const dataPerControl = symbolChips / spreading;
    const symbols = arena.complex(dataBits.length);
    const codes = arena.complex(symbolChips);
    for (let bit = 0; bit < dataBits.length; bit++) {
      const own = Math.floor(bit / dataPerControl);
      symbols[2 * bit + dataAt] = scale * (1 - 2 * dataBits[bit]);
      symbols[2 * bit + 1 - dataAt] = scale * gain * (pilots[own] + tfi[own]);
    }
    this.controlCode.forEach((chip, k) => {
      codes[2 * k + dataAt] = dataCode[k % spreading];
      codes[2 * k + 1 - dataAt] = chip;
    });
    const chips = arena.complex(this.chipsIn(format.frames));
    const body = chips.subarray(2 * this.chipsIn(0));
    chips.set(this.preambleOf(signature));
    const scrambling = this.scramblingOf(signature);
    kernels.spreadBranches(symbols, dataBits.length, codes, spreading, dataPerControl, scrambling, body);
    return chips;
  }

  private isPilot(symbol: number): boolean {
    const { slotPilots, pilotPlace } = this.network;
    const place = symbol % SLOT_SYMBOLS;
    return pilotPlace === "first" ? place < slotPilots : place >= SLOT_SYMBOLS - slotPilots;
  }
}

/** The preamble (clause 7.2): s1 spread by s2, whose phases are in quarter cycles. */
function preambleChips(signature: number, golay: number[]): Float32Array {
  const symbols = qpskOf(signatureBits(signature));
  const chips = new Float32Array(2 * PREAMBLE_SYMBOLS * golay.length);
  for (let chip = 0; 2 * chip < chips.length; chip++) {
    const at = 2 * Math.floor(chip / golay.length);
    const angle =
      Math.atan2(symbols[at + 1], symbols[at]) + (TWO_PI * (golay[chip % golay.length] + 0.5)) / 4;
    chips.set([Math.cos(angle), Math.sin(angle)], 2 * chip);
  }
  return chips;
}
