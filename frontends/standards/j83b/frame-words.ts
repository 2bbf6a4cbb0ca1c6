// Reads a block's words from the trellis decoder's decisions: by tables where the trellis groups are all alike.
import { memoise } from "../../../common/memoise.js";
import { placeInSteps, type TrellisDecoder } from "../../families/coded-modulation/trellis-modulation.js";
import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import {
  BLOCK_FRAMES,
  frameWords,
  GROUP_STEPS,
  GROUP_SYMBOLS,
  groupBits,
  MODES,
  WORD_BITS,
} from "./parameters.js";
import { placesOf, TRAILER_GROUPS } from "./trellis.js";

const TABLE_ENTRIES = 256;

/** Which table a bit of the first group is looked up in, and which bit of that table's index it is. */
function sourceOf(place: number): { table: number; shift: number } {
  const encoder = [1, 0].find((each) => place >= placeInSteps(each, 0));
  if (encoder === undefined) return { table: place >> 3, shift: place & 7 };
  return { table: GROUP_SYMBOLS + encoder, shift: (place - placeInSteps(encoder, 0)) >> 3 };
}

/** The tables of the kernel `gatherGroups`. An entry is two 32-bit words, the lower first. */
const tablesOf = memoise((mode: number): Uint32Array => {
  const tables = permanent.array(Uint32Array, 2 * TABLE_ENTRIES * (GROUP_SYMBOLS + 2));
  const places = placesOf(mode).data.slice(0, groupBits(MODES[mode])).reverse();
  places.forEach((place, bit) => {
    const { table, shift } = sourceOf(place);
    for (let index = 0; index < TABLE_ENTRIES; index++)
      tables[2 * (TABLE_ENTRIES * table + index) + (bit >> 5)] |= ((index >> shift) & 1) << (bit & 31);
  });
  return tables;
});

/** Fills `output` with the words of each frame in turn. */
export function readFrames(mode: number, decoder: TrellisDecoder, output: Uint8Array): void {
  const words = frameWords(MODES[mode]);
  const bits = groupBits(MODES[mode]);
  const frameBits = WORD_BITS * words + MODES[mode].trailerBits;
  // A frame's last groups may be wired otherwise, and are read bit by bit.
  const groups = Math.floor(frameBits / bits) - TRAILER_GROUPS;
  for (let frame = 0; frame < BLOCK_FRAMES; frame++) {
    const first = Math.floor((frame * frameBits) / bits);
    const skipped = (frame * frameBits) % bits;
    const labels = decoder.decisions.subarray(GROUP_SYMBOLS * first);
    const xs = decoder.stepsOf(0).subarray(GROUP_STEPS * first);
    const ys = decoder.stepsOf(1).subarray(GROUP_STEPS * first);
    kernels.gatherGroups(
      labels,
      xs,
      ys,
      groups,
      tablesOf(mode),
      bits,
      skipped,
      output.subarray(frame * words),
    );
    const done = Math.floor((groups * bits - skipped) / WORD_BITS);
    const places = placesOf(mode).data.subarray(WORD_BITS * (frame * words + done));
    kernels.gatherBits(
      decoder.decisions,
      places,
      words - done,
      WORD_BITS,
      output.subarray(frame * words + done),
    );
  }
}
