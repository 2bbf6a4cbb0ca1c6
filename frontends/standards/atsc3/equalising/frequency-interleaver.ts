// The frequency interleaver (A/322 clause 7.3): DVB-T2's addresses, plus an offset that changes every second symbol.
import { memoise } from "../../../../common/memoise.js";
import { ODD_WIRES, stepRegister, symbolPermutation, WIRES } from "../../../fec/symbol-permutation.js";
import { permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { Frame, Subframe } from "../signalling/configuration.js";
import type { CarrierMap, SymbolMap } from "./carrier-map.js";

/** The maximum number of symbols of a preamble and a subframe together. */
const MAX_SYMBOLS = 8 + 2048;

const toolsFor = memoise((fftSize: number) => {
  const offsets = [fftSize - 1];
  while (offsets.length < MAX_SYMBOLS / 2)
    offsets.push(stepRegister(offsets[offsets.length - 1], Math.log2(fftSize)));
  const addresses = [WIRES[fftSize], ODD_WIRES[fftSize] ?? WIRES[fftSize]].map((wires) =>
    permanent.copy(Int32Array, symbolPermutation(wires, fftSize)),
  );
  const carriers = permanent.array(Int32Array, fftSize);
  const places = permanent.array(Int32Array, fftSize);
  return { offsets, addresses, carriers, places };
});

/**
 * The carrier of each cell of a symbol, in kernel memory and valid until the next call. `index` counts from the frame's
 * first preamble symbol, and afresh in every subframe but the first. It is undefined where the interleaver is off.
 */
export function carriersOfCells(fftSize: number, { data }: SymbolMap, index?: number): Int32Array {
  const { offsets, addresses, carriers, places } = toolsFor(fftSize);
  carriers.set(data);
  if (index === undefined) return carriers.subarray(0, data.length);
  const isInverse = ODD_WIRES[fftSize] === undefined && index % 2 === 0;
  const permutation = [addresses[index % 2], fftSize, offsets[index >> 1], Number(isInverse)] as const;
  kernels.interleavedCarriers(...permutation, carriers, data.length, places);
  return places.subarray(0, data.length);
}

/** The carrier of each cell of a subframe's symbol, without its null cells. */
export function carriersOfDataSymbol(
  frame: Frame,
  subframe: Subframe,
  map: CarrierMap,
  index: number,
): Int32Array {
  const number = (subframe === frame.subframes[0] ? frame.preambleSymbols : 0) + index;
  const { from, to } = map.activeAt(subframe, index);
  const interleaverIndex = subframe.isInterleaved ? number : undefined;
  return carriersOfCells(subframe.fftSize, map.at(subframe, index), interleaverIndex).subarray(from, to);
}
