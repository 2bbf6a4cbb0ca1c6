import { newCells } from "../../frontends/kernels/weighted-cells.js";
import type { Random } from "../../common/random.js";
import type { CodedModulation } from "../../frontends/families/coded-modulation/coded-modulation.js";
import { Arena } from "../../frontends/kernels/arena.js";

/** Sends a block of random bytes, each of whose cells arrives at its own SNR. Returns whether it was decoded. */
export function sendsIntact(
  coded: CodedModulation,
  random: Random,
  snrOf: (cell: number) => number,
): boolean {
  return Arena.scoped((arena) => {
    const { values, weights } = newCells(arena, coded.cells);
    coded.encode(random.bytes(coded.code.frameBytes), values);
    for (let cell = 0; cell < coded.cells; cell++) {
      weights[cell] = snrOf(cell);
      const deviation = Math.sqrt(1 / (2 * weights[cell] + 1e-12));
      values[2 * cell] += deviation * random.gaussian();
      values[2 * cell + 1] += deviation * random.gaussian();
    }
    return coded.decode({ values, weights }, arena.array(Uint8Array, coded.code.ldpc.informationBits / 8))
      .intact;
  });
}
