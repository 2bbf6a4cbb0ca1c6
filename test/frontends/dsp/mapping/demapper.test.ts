import { describe, it } from "vitest";
import { demapQpsk, TableDemapper } from "../../../../frontends/dsp/mapping/demapper.js";
import { constellationOf } from "../../../../frontends/standards/dvb-s2/decoding/mapping.js";
import { modcodsNamed } from "../../../../frontends/standards/dvb-s2/parameters.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { at, each, expectClose, random } from "../../../support/twins.js";

const limited = (value, limit) => Math.max(-limit, Math.min(limit, value));

function exactSoftBit({ points, bits }, [re, im], noisePower, bit) {
  const sums = [0, 0];
  for (let label = 0; label < 2 ** bits; label++) {
    const distance = (re - points[2 * label]) ** 2 + (im - points[2 * label + 1]) ** 2;
    sums[(label >> (bits - 1 - bit)) & 1] += Math.exp(-distance / noisePower);
  }
  return limited(6 * Math.log(sums[0] / sums[1]), 63);
}

describe("the demappers", () => {
  const symbols = permanent.copy(
    Float32Array,
    each(2 * 50, () => 2.4 * random.uniform() - 1.2),
  );

  it.each(["8PSK", "16APSK", "32APSK"])("give %s its exact soft bits, column by column", (modulation) => {
    const constellation = constellationOf(modcodsNamed(`${modulation} 3/4`)[0]);
    const columns = permanent.copy(
      Int32Array,
      each(constellation.bits, (bit) => 50 * bit),
    );
    const output = permanent.array(Int8Array, 250);
    new TableDemapper(constellation, 0.2).demap(symbols, columns, output);
    const twin = each(constellation.bits, (bit) =>
      each(50, (n) => exactSoftBit(constellation, at(symbols, n), 0.2, bit)),
    );
    expectClose(output, twin, 3);
  });

  it("give QPSK its exact soft bits", () => {
    const output = permanent.array(Int8Array, 100);
    demapQpsk(symbols, 0.25, output);
    const twin = each(50, (n) =>
      each(2, (bit) => exactSoftBit(constellationOf(modcodsNamed("QPSK 1/2")[0]), at(symbols, n), 0.25, bit)),
    );
    expectClose(output, twin, 0.51);
  });
});
