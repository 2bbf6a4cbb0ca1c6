import { describe, it } from "vitest";
import { HarmonicTable } from "../../../../frontends/dsp/carrier/harmonics.js";
import { Segments } from "../../../../frontends/dsp/carrier/segments.js";
import { constellationOf } from "../../../../frontends/standards/dvb-s2/decoding/mapping.js";
import { modcodsNamed } from "../../../../frontends/standards/dvb-s2/parameters.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { at, each, expectClose, floats, phasor, times, total } from "../../../support/twins.js";

describe("the segment kernels", () => {
  const { bounds, known } = new Segments([36, 88, 90].map((length, s) => ({ length, known: s === 0 })));
  const phases = permanent.copy(Float64Array, [0.1, 0.13, 0.09, 0.2]);
  const symbols = floats(2 * 214);
  const turned = (s, n) => {
    const phase = phases[s] + ((phases[s + 1] - phases[s]) * n) / (bounds[s + 1] - bounds[s]);
    return times(at(symbols, bounds[s] + n), phasor(-phase));
  };

  it("pack the data, turned and scaled", () => {
    const output = permanent.complex(178);
    kernels.derotateSegments(symbols, bounds, known, 3, phases, 1, output);
    expectClose(output, [...each(88, (n) => turned(1, n)), ...each(90, (n) => turned(2, n))], 3e-4);
  });

  it("sum known symbols, and the table's entries for data", () => {
    const { table, unit } = new HarmonicTable(constellationOf(modcodsNamed("16APSK 3/4")[0]), 0.1);
    const terms = permanent.array(Float32Array, 30);
    kernels.segmentTerms(symbols, bounds, known, 3, phases, 3, 12, table, unit, permanent.complex(90), terms);
    const coordinate = (value) => Math.round(Math.min(63, Math.max(0, 12 * value + 31.5)));
    const cells = each(88, (n) => 64 * coordinate(turned(1, n)[1]) + coordinate(turned(1, n)[0]));
    const data = each(8, (term) => unit * cells.reduce((sum, cell) => sum + table[8 * cell + term], 0));
    const pilots = total(36, (n) => times(turned(0, n), phasor(-1 / 8, 3)));
    expectClose(terms, [pilots, ...each(10, () => 0), ...data], 2e-3);
  });
});
