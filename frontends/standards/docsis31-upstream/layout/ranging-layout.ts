// The two ranging bursts (DOCSIS 3.1 PHY clauses 7.4.15.1 and 7.4.15.2). Each of their symbols is sent twice.
import { range } from "../../../../common/maths.js";
import { memoise } from "../../../../common/memoise.js";
import { PuncturedCode } from "../../../fec/ldpc/punctured-code.js";
import { MATRIX_160_80, MATRIX_480_288 } from "../../../fec/tables/docsis-ranging.js";
import type { Channel } from "../plan/channel.js";
import type { SlotAllocation } from "../plan/timetable.js";

/** The MAC address and the downstream channel of initial ranging, before their CRC. */
export const INITIAL_MESSAGE_BYTES = 7;

const initialCode = memoise(
  () => new PuncturedCode({ ...MATRIX_160_80, payloadBits: 80, sent: range(16, 143) }),
);
const fineCode = memoise(
  () =>
    new PuncturedCode({ ...MATRIX_480_288, payloadBits: 272, sent: [...range(54, 271), ...range(288, 431)] }),
);

export interface RangingLayout {
  code: PuncturedCode;
  subcarriers: number[];
  preamble: Uint8Array;
  /** Of a data cell: 1 for BPSK, or 2 for QPSK. */
  bits: number;
  /** The pairs of symbols of each kind. */
  preamblePairs: number;
  dataPairs: number;
}

/** Undefined if the burst does not fit in the allocation. */
export function rangingLayout(channel: Channel, allocation: SlotAllocation): RangingLayout | undefined {
  const isFine = allocation.kind === "fine";
  const format = isFine ? channel.ranging.fine : channel.ranging.initial;
  const granted = channel.minislots
    .slice(allocation.first, allocation.first + allocation.minislots)
    .flatMap((first) => range(first, first + channel.minislotWidth - 1));
  if (!format || format.subcarriers > granted.length) return undefined;
  const { subcarriers: count, preamble } = format;
  const guard = Math.floor((granted.length - count) / 2);
  const code = isFine ? fineCode() : initialCode();
  const bits = isFine ? 2 : 1;
  const dataPairs = isFine ? Math.floor((channel.frameSymbols - 4) / 2) : Math.ceil(code.sentBits / count);
  if (bits * count * dataPairs < code.sentBits) return undefined;
  const subcarriers = granted.slice(guard, guard + count);
  return { code, subcarriers, preamble, bits, preamblePairs: preamble.length / count, dataPairs };
}
