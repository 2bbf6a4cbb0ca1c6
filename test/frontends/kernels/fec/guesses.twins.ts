import { memoise } from "../../../../common/memoise.js";
import { each, fillBits, random, roundUp } from "../../../support/twins.js";

const drawChunk = (draw) => draw.pick([16, 8], [15, 10], [16, 12], [12, 10], [16, 14]);

/** Random entries, of which a chunk's do not depend on the signs of the next chunk. */
const tablesOf = memoise((bits, steps) => {
  const words = each(2 * 256 * 16, () => random.below(2 ** steps));
  const ownSigns = 16 * (2 ** (bits - 8) - 1);
  return Int16Array.from(words, (word, i) => (i < 256 * 16 ? word : words[i & (256 * 16 + ownSigns + 15)]));
});

export const guessInputs = {
  args(draw) {
    const [bits, steps] = drawChunk(draw);
    const chunks = draw.size(1, 20);
    const tables = draw.array(Int16Array, tablesOf(bits, steps));
    const outputs = [
      draw.output(Uint8Array, roundUp(chunks * steps, 8) / 8),
      draw.output(Int16Array, chunks),
    ];
    return [draw.bytes(chunks * bits, Int8Array), chunks, bits, steps, tables, ...outputs];
  },
  plain(llrs, chunks, bits, steps, tables, guesses, residuals) {
    const signsOf = (n) => each(bits, (i) => Number(llrs[n * bits + i] < 0) << i).reduce((a, b) => a | b);
    const entryOf = (n, word) =>
      tables[16 * (signsOf(n) & 0xff) + word] ^ tables[16 * (256 + (signsOf(n) >> 8)) + word];
    const filtered = (n, first) =>
      each(Math.min(8, n + 1), (age) => entryOf(n - age, first + age)).reduce((a, b) => a ^ b);
    const words = each(chunks, (n) => filtered(n, 0));
    fillBits(guesses, guesses.length, (i) => (words[Math.floor(i / steps)] >> (steps - 1 - (i % steps))) & 1);
    residuals.set(each(chunks, (n) => filtered(n, 8)));
  },
};

export const gatherDoubtful = {
  args(draw) {
    const [bits] = drawChunk(draw);
    const chunks = draw.size(0, 60);
    const residuals = draw.array(
      Int16Array,
      each(chunks, () => (draw.integer(0, 12) ? 0 : draw.integer(1, 0xffff))),
    );
    const outputs = [draw.output(Int32Array, chunks), draw.output(Int8Array, chunks * bits)];
    return [
      draw.integers(Int8Array, chunks * bits, -42, 42),
      residuals,
      chunks,
      bits,
      draw.size(0, 3),
      draw.size(0, 4),
      ...outputs,
    ];
  },
  plain(llrs, residuals, chunks, bits, reach, edge, places, output) {
    const all = each(chunks, (n) => n);
    const marked = all.filter((n) => residuals[n] !== 0 || n < edge || n >= chunks - edge);
    const kept = all.filter((n) => marked.some((other) => Math.abs(n - other) <= reach));
    const llrOf = (n, i) => Math.max(1, Math.abs(llrs[n * bits + i])) * ((residuals[n] >> i) & 1 ? -1 : 1);
    places.set(kept);
    output.set(kept.flatMap((n) => each(bits, (i) => llrOf(n, i))));
    return kept.length;
  },
};

export const correctGuesses = {
  args(draw) {
    const [, steps] = drawChunk(draw);
    const count = draw.size(0, 12);
    return [
      draw.bytes(count * steps),
      draw.integers(Int32Array, count, 0, 12),
      count,
      steps,
      draw.size(0, 3),
      draw.updated(draw.bytes(32)),
    ];
  },
  plain(registers, places, count, steps, lead, guesses) {
    for (let i = 0; i < count * steps; i++) {
      const position = (places[Math.floor(i / steps)] + lead) * steps + (i % steps);
      guesses[position >> 3] ^= (registers[i] & 1) << (7 - (position & 7));
    }
  },
};
