import { readBit } from "../../../../common/bits/packing.js";
import { arrayAt, clamp, each, fill, fillBits, roundUp, sumOf } from "../../../support/twins.js";

const LANES = 16;
const MAX_DEGREE = 7;
const FIRST_PASS = 0;
const REPAIR_PASS = 2;

/** A native kernel takes steps as wide as its vectors. */
const drawWidth = (draw) => LANES << draw.integer(0, Math.log2(draw.vectorBytes / LANES));

/** A program of random steps, and the words at which to start and stop. A step's edges overlap only if it says so. */
function drawProgram(draw, posteriors) {
  const steps = each(draw.size(1, 4), () => {
    const degree = draw.integer(2, MAX_DEGREE);
    const overlaps = draw.integer(0, 1);
    const width = overlaps ? LANES : drawWidth(draw);
    const slots = [...draw.random.permutation(MAX_DEGREE).subarray(0, degree)];
    const edges = slots.map((slot) => posteriors.byteOffset + (overlaps ? 5 : width + 1) * slot);
    const sources = [...(overlaps ? edges : []), ...edges.slice(0, draw.integer(0, 2))];
    const copies = sources.map((source) => [source, source + posteriors.length / 2]);
    return [degree, width - draw.integer(0, LANES - 1), overlaps, copies.length, ...edges, ...copies.flat()];
  });
  const program = draw.array(Int32Array, steps.flat());
  return [program, steps.slice(0, draw.size(0, steps.length - 1)).flat().length, program.length];
}

/** Any LLRs at all, or mostly positive ones, which satisfy some steps. */
const drawPosteriors = (draw) =>
  draw.integers(Int8Array, 16 * draw.vectorBytes, draw.pick(-128, -1, 0), draw.pick(30, 127));

function* stepsOf(program, from, to) {
  for (let word = from; word < to;) {
    const [degree, liveLanes, , copyCount] = program.subarray(word);
    const width = roundUp(liveLanes, LANES);
    const vectorAt = (at) => arrayAt(program, program[at], Int8Array, width);
    const edges = each(degree, (edge) => vectorAt(word + 4 + edge));
    word += 4 + degree;
    yield {
      width,
      liveLanes,
      edges,
      copies: each(copyCount, (copy) => each(2, (end) => vectorAt(word + 2 * copy + end))),
    };
    word += 2 * copyCount;
  }
}

const saturated = (value) => clamp(value, -128, 127);
const isOdd = (llrs) => llrs.filter((llr) => llr < 0).length % 2;
const failedChecks = ({ liveLanes, edges }) =>
  sumOf(liveLanes, (lane) => isOdd(edges.map((edge) => edge[lane])));
const jacobian = (x) => (x < 15 ? Math.round(6 * Math.log1p(Math.exp(-x / 6))) : 0);
const boxPlus = (a, b) => Math.max(0, Math.min(a, b) + jacobian(a + b) - jacobian(Math.abs(a - b)));

/** A check's message along each edge, from its three weakest inputs. */
function checkNode(inputs) {
  const [weakest, second, third = 255] = inputs.map(Math.abs).sort((a, b) => a - b);
  const others = boxPlus(second, third);
  return inputs.map((input) => {
    const size = Math.min(45, Math.abs(input) === weakest ? others : boxPlus(weakest, others));
    return isOdd([...inputs, input]) ? -size : size;
  });
}

/** All the checks of a step read before any writes. Returns how many had inputs of odd parity. */
function updateSixteen({ width, liveLanes, edges }, messages) {
  const withoutMessage = (e, lane) => saturated(edges[e][lane] - messages[width * e + lane]);
  const inputs = each(LANES, (lane) => edges.map((_, e) => withoutMessage(e, lane)));
  const outputs = inputs.map(checkNode);
  edges.forEach((edge, e) => {
    for (let lane = 0; lane < LANES; lane++) {
      const rest = withoutMessage(e, lane);
      edge[lane] = saturated(rest + (lane < liveLanes ? outputs[lane][e] : 0));
      messages[width * e + lane] = edge[lane] - rest;
    }
  });
  return sumOf(liveLanes, (lane) => isOdd(inputs[lane]));
}

/** A repair pass updates only the sixteens in which a check fails, and counts those checks. */
function updateStep(step, isRepair, messages) {
  const unsatisfied = sumOf(step.width / LANES, (part) => {
    const edges = step.edges.map((edge) => edge.subarray(LANES * part));
    const sixteen = { ...step, edges, liveLanes: Math.min(LANES, step.liveLanes - LANES * part) };
    const failed = failedChecks(sixteen);
    if (isRepair && failed === 0) return 0;
    const violated = updateSixteen(sixteen, messages.subarray(LANES * part));
    return isRepair ? failed : violated;
  });
  if (!isRepair || unsatisfied > 0) for (const [source, target] of step.copies) target.set(source);
  return unsatisfied;
}

export const ldpcUpdate = {
  args(draw) {
    const messages = draw.updated(draw.integers(Int8Array, 4 * MAX_DEGREE * draw.vectorBytes, -45, 45));
    return [
      ...drawProgram(draw, draw.updated(drawPosteriors(draw))),
      draw.size(0, 2),
      messages,
      draw.scratch(Int8Array, MAX_DEGREE * LANES),
    ];
  },
  plain(program, from, to, pass, messages) {
    let unsatisfied = 0;
    for (const step of stepsOf(program, from, to)) {
      const bytes = step.width * step.edges.length;
      if (pass === FIRST_PASS) messages.fill(0, 0, bytes);
      unsatisfied += updateStep(step, pass === REPAIR_PASS, messages);
      messages = messages.subarray(bytes);
    }
    return unsatisfied;
  },
};

export const ldpcSatisfied = {
  args: (draw) => drawProgram(draw, drawPosteriors(draw)),
  plain: (program, from, to) => Number(![...stepsOf(program, from, to)].some(failedChecks)),
};

export const ldpcLoad = {
  args(draw) {
    const groups = draw.size(1, 20);
    const width = drawWidth(draw);
    const size = draw.size(width, 104, 8);
    const pitch = size + 3 * width;
    return [
      draw.bytes(groups * size, Int8Array),
      groups,
      size,
      draw.pick(0, 1),
      pitch,
      draw.output(Int8Array, (groups + 3) * pitch),
    ];
  },
  plain(llrs, groups, size, interleaved, pitch, posteriors) {
    for (let g = 0; g < groups; g++)
      fill(
        posteriors.subarray(g * pitch),
        size + (pitch - size) / 3,
        (i) => llrs[interleaved ? (i % size) * groups + g : g * size + (i % size)],
      );
  },
};

export const ldpcDecide = {
  args(draw) {
    const groups = draw.size(0, 5);
    const size = draw.size(8, 104, 8);
    const pitch = size + draw.size(0, 20);
    return [
      draw.bytes(groups * pitch, Int8Array),
      groups,
      size,
      pitch,
      draw.output(Uint8Array, (groups * size) / 8),
    ];
  },
  plain: (posteriors, groups, size, pitch, bytes) =>
    fillBits(bytes, (groups * size) / 8, (i) =>
      Number(posteriors[Math.floor(i / size) * pitch + (i % size)] < 0),
    ),
};

export const countBitErrors = {
  args: (draw, count = draw.size(8, 120, 8)) => [draw.bytes(count, Int8Array), draw.bytes(count / 8), count],
  plain: (llrs, bytes, count) => sumOf(count, (i) => readBit(bytes, i) ^ (llrs[i] < 0)),
};
