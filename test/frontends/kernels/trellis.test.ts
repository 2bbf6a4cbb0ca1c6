import { describe, expect, it } from "vitest";
import { readBit } from "../../../common/bits/packing.js";
import { BlockEqualiser } from "../../../frontends/dsp/equaliser/block-equaliser.js";
import { CarrierLoop } from "../../../frontends/families/single-carrier/pilotless/carrier-loop.js";
import { SampleQueue } from "../../../frontends/dsp/samples/sample-queue.js";
import { slicerOf } from "../../../frontends/standards/dvb-s/modes.js";
import { ConvolutionalCode, dvbInnerCode } from "../../../frontends/fec/convolutional/code.js";
import { Puncturing } from "../../../frontends/fec/convolutional/puncturing.js";
import { Viterbi } from "../../../frontends/fec/convolutional/viterbi.js";
import { permanent } from "../../../frontends/kernels/arena.js";
import { kernels } from "../../../frontends/kernels/runtime.js";
import {
  at,
  conjugate,
  each,
  expectClose,
  floats,
  phasor,
  plus,
  random,
  times,
} from "../../support/twins.js";

const bytesOf = (values) => permanent.copy(Uint8Array, values);
const room = (count) => permanent.array(Uint8Array, count);
const power = ([re, im]) => re * re + im * im;
const minus = (a, [re, im]) => plus(a, [-re, -im]);

/** The least cost of any path. */
function plainViterbi(code, costs, steps) {
  let metrics = each(code.states, () => 0);
  for (let step = 0; step < steps; step++) {
    const via = (register) => metrics[register >> 1] + costs[4 * step + code.labelOf(register)];
    metrics = each(code.states, (state) => Math.min(via(state), via(state + code.states)));
  }
  return Math.min(...metrics);
}

describe("the trellis kernels", () => {
  it.each([dvbInnerCode(), new ConvolutionalCode(5, 0o25, 0o37), new ConvolutionalCode(3, 5, 2)])(
    "find the cheapest path through $states states, in every lane",
    (code) => {
      const steps = 100;
      const costs = bytesOf(random.bytes(64 * steps).map((byte) => byte >> 3));
      const registers = room(16 * steps);
      new Viterbi(permanent, code).decodeInterleaved(costs, { first: 0, end: steps, steps }, registers);
      for (let lane = 0; lane < 16; lane++) {
        const own = each(4 * steps, (i) => costs[64 * (i >> 2) + 4 * lane + (i & 3)]);
        const path = each(steps, (step) => registers[16 * step + lane]);
        expect(path.slice(1).map((register) => register >> 1)).toEqual(
          path.slice(0, -1).map((register) => register % code.states),
        );
        expect(
          path.reduce((total, register, step) => total + own[4 * step + code.labelOf(register)], 0),
        ).toBe(plainViterbi(code, own, steps));
      }
    },
  );

  it("puncture and depuncture by the pattern, and count contradictions", () => {
    const x = "10101";
    const y = "11010";
    const steps = 40;
    const code = dvbInnerCode();
    const sent = each(2 * steps, (i) => i).filter((i) => [x, y][i & 1][(i >> 1) % 5] === "1");
    const registers = bytesOf(random.bytes(steps).map((byte) => byte >> 1));
    const bits = room(48);
    const costs = room(4 * steps);
    const soft = permanent.copy(
      Int8Array,
      each(48, (i) => (i % 2 ? 1 : -1) * (1 + (i % 40))),
    );
    new Puncturing(x, y).puncture(code, registers, steps, bits);
    new Puncturing(x, y).depuncture(soft, steps, costs);
    expect([...bits]).toEqual(sent.map((i) => (code.labelOf(registers[i >> 1]) >> (1 - (i & 1))) & 1));
    const against = (i, bit) => Math.max(0, (bit ? 1 : -1) * (soft[sent.indexOf(i)] ?? 0));
    expect([...costs]).toEqual(
      each(4 * steps, (i) => against(2 * (i >> 2), i & 2) + against(2 * (i >> 2) + 1, i & 1)),
    );
    expect(kernels.countContradictions(soft, bits, 48)).toBe(
      bits.filter((bit, i) => bit !== Number(soft[i] < 0)).length,
    );
  });

  it("look up soft bits and labels as distances give them", () => {
    const slicer = slicerOf("qam16");
    const symbols = floats(400).map((part) => part / 2);
    const cells = permanent.array(Uint16Array, 200);
    const soft = permanent.array(Int8Array, 200);
    const labels = room(200);
    slicer.locate(permanent.copy(Float32Array, symbols), { cycles: 0.25, inverted: true }, cells);
    kernels.lookUpSoftBits(cells, 200, slicer.softBitTable(1), 1, soft);
    kernels.lookUpLabels(cells, 200, room(1), room(1), 0, slicer.labels, labels);
    const distances = each(200, (n) =>
      each(16, (label) => power(minus(times(conjugate(at(symbols, n)), [0, 1]), at(slicer.points, label)))),
    );
    const least = (all, bit) => Math.min(...all.filter((_, label) => ((label >> 1) & 1) === bit));
    expect([...labels]).toEqual(distances.map((all) => all.indexOf(Math.min(...all))));
    expectClose(
      soft,
      distances.map((all) => Math.max(-42, Math.min(42, (14 * (least(all, 1) - least(all, 0))) / 0.4))),
      1.5,
    );
  });
});

describe("the bit kernels", () => {
  const source = bytesOf(random.bytes(256));
  const output = room(256);
  const bitsOf = (count) => each(count, (i) => readBit(output, i));

  it("pack, gather and shift", () => {
    kernels.packBits(source, 5, output);
    expect(bitsOf(40)).toEqual(each(40, (i) => source[i] & 1));
    kernels.packWords(bytesOf(source.map((byte) => byte & 31)), 24, 5, output);
    expect(bitsOf(120)).toEqual(each(120, (i) => readBit(source, 8 * Math.floor(i / 5) + 3 + (i % 5))));
    kernels.shiftBytes(source, 3, 40, output);
    expect(bitsOf(320)).toEqual(each(320, (i) => readBit(source, i + 3)));
    const places = permanent.copy(
      Uint32Array,
      each(70, () => random.uint32() % 2048),
    );
    kernels.gatherBits(source, places, 10, 7, output);
    expect(bitsOf(80).filter((_, i) => i % 8)).toEqual(
      [...places].map((place) => readBit(source, place ^ 7)),
    );
    kernels.gatherBranches(source, 12, 17, 5, 50, output);
    expect([...output.subarray(0, 50)]).toEqual(each(50, (i) => source[i + 17 * ((i + 5) % 12)]));
  });

  it("undo differential codes", () => {
    kernels.differenceQuadrants(source.subarray(1), 32, 6, 0x01030200, output);
    const code = (i) => [0, 2, 3, 1][((source[i + 1] >> 6) - (source[i] >> 6)) & 3];
    expect([...output.subarray(0, 32)]).toEqual(each(32, (i) => 64 * code(i) + (source[i + 1] & 63)));
    const xs = bytesOf(source.subarray(0, 32));
    const ys = bytesOf(source.subarray(32, 64));
    kernels.undoPrecoder(xs, ys, 32);
    for (let i = 0; i < 32; i++) {
      const w = xs[i];
      const z = ys[i];
      const x = source[i] >> 1;
      const y = source[i + 32] >> 1;
      expect([(w ^ x ^ (z & (x ^ y))) & 1, (z ^ w ^ y ^ (z & (x ^ y))) & 1]).toEqual([
        source[i] & 1,
        source[i + 32] & 1,
      ]);
    }
  });
});

describe("the level kernels", () => {
  const values = floats(2 * 48);
  const errors = permanent.complex(48);
  const places = permanent.copy(
    Int32Array,
    each(12, (i) => 4 * i),
  );
  const inRows = (n) => 16 * Math.floor(n / 12) + (n % 12);
  const nearest = (n, labels) =>
    labels.toSorted(
      (a, b) => Math.abs(2 * a - 7 - 4 * values[2 * n]) - Math.abs(2 * b - 7 - 4 * values[2 * n]),
    )[0];
  const errorsFrom = (labels) => labels.map((label, n) => [(2 * label - 7) / 4 - values[2 * n], 0]);
  const plain = each(48, (n) =>
    nearest(
      n,
      each(8, (label) => label),
    ),
  );

  it("slice, and look up costs", () => {
    const labels = room(48);
    const costs = permanent.array(Uint32Array, 64);
    kernels.sliceLevels(values, places, 48, 4, 7, labels, errors);
    expect([...labels]).toEqual(plain);
    expectClose(errors, errorsFrom(plain), 1e-5);
    kernels.lookUpCosts(
      values,
      places,
      4,
      20,
      permanent.copy(
        Uint32Array,
        each(256, (i) => i),
      ),
      costs,
    );
    expect(each(48, (n) => costs[inRows(n)])).toEqual(each(48, (n) => Math.round(128 + 20 * values[2 * n])));
  });

  it("slice within subsets, and join the dibits", () => {
    const rows = bytesOf(random.bytes(80).map((byte) => byte & 7));
    const bytes = room(16);
    const subsets = each(48, (n) => new ConvolutionalCode(3, 5, 2).labelOf(rows[16 + inRows(n)]));
    const labels = subsets.map((subset, n) => nearest(n, [subset, subset + 4]));
    const wrong = labels.reduce(
      (total, label, n) => total + (label ^ plain[n]).toString(2).replaceAll("0", "").length,
      0,
    );
    expect(kernels.sliceSubsets(values, places, 4, 4, rows.subarray(16), errors)).toBe(wrong);
    expectClose(errors, errorsFrom(labels), 1e-5);
    kernels.joinDibits(rows.subarray(16), bytesOf([8]), 1, bytes);
    const dibit = (row, lane) => (rows[16 * row + lane] ^ (rows[16 * row - 16 + lane] & 4)) >> 1;
    expect([...bytes.subarray(0, 12)]).toEqual(
      each(12, (i) => [1, 2, 3, 4].reduce((byte, row) => 4 * byte + dibit(row, (i + 8) % 12), 0)),
    );
  });
});

describe("the equaliser's and the carrier loop's kernels", () => {
  it.each(["qam16", "psk8OneCoded"])(
    "turn %s back, and give what it lacks of the nearest points",
    (mapping) => {
      const slicer = slicerOf(mapping);
      const input = floats(128);
      const output = permanent.complex(64);
      const errors = permanent.complex(64);
      const loop = new CarrierLoop(permanent, slicer);
      loop.reset({ phase: 0.1, frequency: 0.003, gain: 0.7 }, true);
      loop.follow(input, output, errors);
      const turned = each(64, (n) => times(at(input, n), phasor(-0.1 - 0.003 * n, 0.7)));
      const points = each(slicer.points.length / 2, (label) => at(slicer.points, label));
      const lack = (value) =>
        points.map((point) => minus(point, value)).sort((a, b) => power(a) - power(b))[0];
      expectClose(output, turned, 1e-4);
      expectClose(
        errors,
        turned.map((value, n) => times(lack(value), phasor(0.1 + 0.003 * n, 1 / 0.7))),
        1e-4,
      );
    },
  );

  it("give Godard's errors", () => {
    const values = floats(64);
    const errors = permanent.complex(32);
    const moment = (order) => each(32, (n) => power(at(values, n)) ** order).reduce((a, b) => a + b) / 32;
    const kurtosis = moment(2) / moment(1) ** 2;
    expect(kernels.dispersionErrors(values, 32, 1, errors)).toBeCloseTo(kurtosis, 4);
    expectClose(
      errors,
      each(32, (n) => times(at(values, n), [kurtosis - power(at(values, n)) / moment(1), 0])),
      1e-4,
    );
  });

  it("learn a filter from its output", () => {
    const input = new SampleQueue(permanent, 20000);
    const equaliser = new BlockEqualiser(permanent, { fftSize: 256, before: 4, after: 12 });
    const values = floats(40000);
    input.append(values);
    const wanted = (n) =>
      plus(
        times(at(values, n), [0.6, 0]),
        plus(times(at(values, n - 5), [0, 0.3]), times(at(values, n + 2), [-0.2236, 0])),
      );
    equaliser.begin(input, 100, 40);
    for (let position = 100; position < 19000; position += equaliser.hop) {
      const output = equaliser.filter(input, position);
      equaliser.errors.set(each(equaliser.hop, (n) => minus(wanted(position + n), at(output, n))).flat());
      equaliser.learn();
      equaliser.update({ weak: 0.3, strong: 0.5 });
    }
    expectClose(
      equaliser.filter(input, 100),
      each(equaliser.hop, (n) => wanted(100 + n)),
      0.06,
    );
  });
});
