// Compares a kernel with its plain twin.
//
// A twin is `{ args, plain, tolerance }`. `args` takes a `Draw` and returns random arguments, `plain` is the kernel in
// plain JavaScript with the same signature, and `tolerance` is the error allowed: absolute for integers and for floats up
// to one, and relative above that. A kernel that gives both may have an `integerTolerance` too.
import fc from "fast-check";
import { Random } from "../../common/random.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { SLACK_BYTES } from "../../frontends/kernels/guard.js";
import { expectNoOverruns } from "./overruns.js";
import { each, roundUp } from "./twins.js";

/** Makes the arguments of one call. Sizes come from fast-check, which can shrink them, and values from a seed. */
class Draw {
  /** Each array that was made, and what the kernel may do to it. An array is an input unless it is marked otherwise. */
  roles = new Map();

  constructor(arena, generate, seed, vectorBytes = 16) {
    this.vectorBytes = vectorBytes;
    this.arena = arena;
    this.generate = generate;
    this.random = new Random(seed);
  }

  /** A multiple of `step`, from `min` to `max` inclusive. */
  size(min, max, step = 1) {
    return step * this.generate(fc.integer, { min: Math.ceil(min / step), max: Math.floor(max / step) });
  }

  pick(...choices) {
    return choices[this.size(0, choices.length - 1)];
  }

  integer(min, max) {
    return min + this.random.below(max - min + 1);
  }

  real(min = -2, max = 2) {
    return Math.fround(min + (max - min) * this.random.uniform());
  }

  array(type, values) {
    const array = this.arena.copy(type, values);
    this.roles.set(array, { role: "input" });
    return array;
  }

  integers(type, count, min, max) {
    const values = each(count, () => this.integer(min, max));
    return this.array(type, values);
  }

  bytes(count, type = Uint8Array) {
    return this.array(type, this.random.bytes(count));
  }

  permutation(count, type = Int32Array) {
    return this.array(type, this.random.permutation(count));
  }

  reals(count, min, max) {
    const values = each(count, () => this.real(min, max));
    return this.array(Float32Array, values);
  }

  complex(count) {
    return this.reals(2 * count);
  }

  /** Multiples of 1/64. Arithmetic on them is exact, so that a kernel and its twin make the same decisions, even at ties. */
  dyadic(count, min = -2, max = 2) {
    const values = each(count, () => this.integer(64 * min, 64 * max) / 64);
    return this.array(Float32Array, values);
  }

  /** Marks an array that the kernel updates. Its first `length` values are compared, also those that the twin leaves alone. */
  updated(array, length = array.length, mask) {
    this.roles.set(array, { role: "updated", length, mask });
    return array;
  }

  /** Starts as rubbish. Only what the twin writes is compared, and of that only the bits of `mask`, if given. */
  output(type, count, mask) {
    const array = this.arena.array(type, count);
    this.roles.set(array, { role: "output", mask });
    return array;
  }

  complexOutput(count) {
    return this.output(Float32Array, 2 * count);
  }

  /** An output that the twin does not write. */
  scratch(type, count) {
    return this.output(type, count);
  }

  /** Either `input` itself, for a kernel that may work in place, or a new output like it. */
  maybeInPlace(input) {
    return this.pick(false, true) ? this.updated(input) : this.output(input.constructor, input.length);
  }
}

const bytesOf = (array, extra = 0) => Buffer.from(array.buffer, array.byteOffset, array.byteLength + extra);

/**
 * Calls `kernel` with `filler` in every byte of the slack and the outputs, and then restores the arrays. Returns what it
 * left in each array that is not an input, and last its result. A kernel in another process finds the arrays in `this`.
 */
function run(kernel, args, roles, filler) {
  const saved = [...roles].map(([array, { role }]) => {
    const before = Buffer.from(bytesOf(array));
    bytesOf(array, SLACK_BYTES).fill(filler, role === "output" ? 0 : array.byteLength);
    return { array, role, before };
  });
  const result = kernel.apply([...roles.keys()], args);
  const left = saved.map(({ array, role, before }) => {
    if (role === "input" && !before.equals(bytesOf(array)))
      throw new Error(`${nameOf(array, args)} was changed`);
    const after = role === "input" ? [] : array.slice();
    before.copy(bytesOf(array));
    return after;
  });
  return [...left, result === undefined ? [] : [result]];
}

function nameOf(array, args) {
  return array ? `Argument ${args.indexOf(array) + 1 || "by address"}` : "The result";
}

/** Returns how many values it compared. */
function compareOnce(kernel, { args, plain, tolerance = 0, integerTolerance = tolerance }, draw) {
  const values = args(draw);
  // Bytes of all ones are NaN as floats, and so spoil any result that they reach.
  const runs = [plain, kernel].flatMap((callee) =>
    [0, 0xff].map((filler) => run(callee, values, draw.roles, filler)),
  );
  let compared = 0;
  [...draw.roles, [undefined, {}]].forEach(([array, { role, mask, length }], a) => {
    const isFloat = !array || array instanceof Float32Array || array instanceof Float64Array;
    const [expected, expectedAgain, actual, actualAgain] = runs.map((left) =>
      mask ? left[a].map((value) => value & mask) : left[a],
    );
    const fault = (why, i) =>
      new Error(
        `${nameOf(array, values)} ${why} at ${i}: ${actual[i]} and ${actualAgain[i]}, not ${expected[i]}`,
      );
    for (let i = 0; i < (length ?? expected.length); i++) {
      const isUnwritten = role === "output" && expected[i] === 0 && expectedAgain[i] !== 0;
      if (isUnwritten) continue;
      if (actual[i] !== actualAgain[i]) throw fault("depends on the slack or on an old output", i);
      const allowed = isFloat ? tolerance * Math.max(1, Math.abs(expected[i])) : integerTolerance;
      if (!(Math.abs(actual[i] - expected[i]) <= allowed)) throw fault("differs from the twin", i);
      compared++;
    }
  });
  return compared;
}

/** Throws unless `kernel` does as its twin, leaves its inputs alone, ignores the slack and stays within its arrays. */
export function checkTwin(kernel, twin, vectorBytes) {
  let compared = 0;
  const property = fc.property(fc.gen(), fc.noShrink(fc.integer()), (generate, seed) => {
    compared += Arena.scoped((arena) =>
      compareOnce(kernel, twin, new Draw(arena, generate, seed, vectorBytes)),
    );
    expectNoOverruns();
  });
  fc.assert(property, { includeErrorInReport: true });
  if (compared === 0) throw new Error("The twin gave nothing to compare");
}

/** How many bytes of each array's slack `kernel` reaches with its writes. */
function reachOf(kernel, args, roles) {
  const filler = 0xa5;
  let reach;
  const measured = (...values) => {
    kernel(...values);
    const slacks = [...roles.keys()].map((array) => bytesOf(array, SLACK_BYTES).subarray(array.byteLength));
    reach = slacks.map((slack) => slack.findLastIndex((byte) => byte !== filler) + 1);
  };
  run(measured, args, roles, filler);
  return reach;
}

/** Throws if `kernel` writes further past an array than `reference`. A caller may keep other values there. */
export function checkReach(kernel, reference, twin) {
  const property = fc.property(fc.gen(), fc.noShrink(fc.integer()), (generate, seed) => {
    Arena.scoped((arena) => {
      const draw = new Draw(arena, generate, seed);
      const args = twin.args(draw);
      // The reference's last bytes may equal the filler by chance, so its reach counts in whole vectors.
      const allowed = reachOf(reference, args, draw.roles).map((bytes) => roundUp(bytes + 1, 16));
      const a = reachOf(kernel, args, draw.roles).findIndex((bytes, i) => bytes > allowed[i]);
      if (a >= 0) throw new Error(`${nameOf([...draw.roles.keys()][a], args)} is written further`);
    });
  });
  fc.assert(property, { includeErrorInReport: true, numRuns: 30 });
}
