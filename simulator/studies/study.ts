// A study compares coded links at the level of cells: each has a perfect demodulator, and knows its channel and noise.
import type { z } from "zod";
import type { Random } from "../../common/random.js";

export interface Tally {
  blocks: number;
  failedBlocks: number;
  /** Where the link's payload has no check, and so counts by the bit. */
  bits?: number;
  bitErrors?: number;
}

export interface Link {
  name: string;
  /** What it is, in figures, under the headings of a table. */
  facts(): Record<string, number | string>;
  /** Sends a few blocks through one draw of the channel. */
  trial(snrDb: number, random: Random): Tally;
}

/** The keys of its schema become flags of `simulate`. */
export interface Study<Settings extends z.ZodObject = z.ZodObject> {
  id: string;
  summary: string;
  settings: Settings;
  /** What its SNR is, and the step of a sweep. */
  axis: { name: string; stepDb: number };
  /** The error ratio at which links are compared, and the blocks that it takes to measure that. */
  usual: { target: number; blocks: number };
  describe(settings: z.output<Settings>): { title: string; notes: string[]; startDb: number };
  /** The first is what the others are compared with. */
  links(settings: z.output<Settings>): Link[];
}
