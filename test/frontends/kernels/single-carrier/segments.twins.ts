import { at, each, gridCell, phasor, plus, power, scaled, sumOf, times } from "../../../support/twins.js";

/** The last segment is data. */
function drawFrame(draw) {
  const segments = draw.size(1, 5);
  const bounds = [0];
  for (let s = 0; s < segments; s++) bounds.push(bounds[s] + draw.pick(draw.size(4, 30), draw.size(4, 130)));
  const known = each(segments, (s) => (s < segments - 1 ? draw.pick(0, 1) : 0));
  return [
    draw.complex(bounds[segments]),
    draw.array(Int32Array, bounds),
    draw.array(Uint8Array, known),
    segments,
  ];
}

const drawPhases = (draw, segments) =>
  draw.array(
    Float64Array,
    each(segments + 1, () => draw.real(-1, 1)),
  );

function phaseRamp(bounds, phases, s) {
  const count = bounds[s + 1] - bounds[s];
  return each(count, (n) => phases[s] + ((phases[s + 1] - phases[s]) * n) / count);
}

const derotated = (symbols, bounds, phases, s) =>
  phaseRamp(bounds, phases, s).map((phase, n) => times(at(symbols, bounds[s] + n), phasor(-phase)));

const dataOf = (known, symbolsOf) => [...known].flatMap((isKnown, s) => (isKnown ? [] : symbolsOf(s)));

const TABLE = each(8 * 64 * 64, (i) => Math.imul(i, 0x9e3779b1) >> 22);

export const segmentTerms = {
  args(draw) {
    const frame = drawFrame(draw);
    const [symbols, bounds, , segments] = frame;
    const phases = drawPhases(draw, segments);
    const gain = draw.real(10, 20);
    // Each symbol lands well inside a cell of the table, or beyond its edge.
    const part = () => (draw.integer(-36, 35) + draw.real(0.1, 0.9)) / gain;
    const ramps = each(segments, (s) => phaseRamp(bounds, phases, s));
    symbols.set(ramps.flat().flatMap((phase) => times([part(), part()], phasor(phase))));
    const room = [draw.scratch(Float32Array, 264), draw.output(Float32Array, 10 * segments)];
    return [...frame, phases, draw.real(0, 1), gain, draw.array(Int16Array, TABLE), draw.real(0, 1), ...room];
  },
  plain(symbols, bounds, known, segments, phases, knownWeight, gain, table, unit, scratch, terms) {
    terms.fill(0);
    for (let s = 0; s < segments; s++) {
      const values = derotated(symbols, bounds, phases, s);
      const skipped = Math.max(0, values.length - 90) >> 1;
      const entry = (n) => 8 * gridCell(scaled(values[skipped + n], gain), 64);
      if (known[s]) terms.set(times(values.reduce(plus), phasor(-1 / 8, knownWeight)), 10 * s);
      else
        terms.set(
          each(8, (t) => unit * sumOf(Math.min(90, values.length) & ~3, (n) => table[entry(n) + t])),
          10 * s + 2,
        );
    }
  },
  tolerance: 5e-4,
};

export const dataPower = {
  args: drawFrame,
  plain(symbols, bounds, known) {
    const data = dataOf(known, (s) => each(bounds[s + 1] - bounds[s], (n) => at(symbols, bounds[s] + n)));
    return sumOf(data.length, (n) => power(data[n])) / data.length;
  },
  tolerance: 1e-5,
};

export const derotateSegments = {
  args(draw) {
    const frame = drawFrame(draw);
    const [, bounds, known, segments] = frame;
    const count = sumOf(segments, (s) => (known[s] ? 0 : bounds[s + 1] - bounds[s]));
    return [...frame, drawPhases(draw, segments), draw.real(), draw.complexOutput(count)];
  },
  plain: (symbols, bounds, known, segments, phases, gain, output) =>
    output.set(
      dataOf(known, (s) => derotated(symbols, bounds, phases, s)).flatMap((value) => scaled(value, gain)),
    ),
  tolerance: 1e-4,
};
