// A study compares coded links at the level of cells, with a perfect demodulator and perfect CSI.
import type { z } from "zod";
import type { Random } from "../../common/random.js";

export interface ErrorCounts {
  blocks: number;
  failedBlocks: number;
  /** Given where the link's payload has no check, so that errors are counted by the bit. */
  bits?: number;
  bitErrors?: number;
}

export interface StudyLink {
  name: string;
  /** The link's properties, keyed by the headings of a table. */
  facts(): Record<string, number | string>;
  /** Sends a few blocks through one draw of the channel. */
  trial(snrDb: number, random: Random): ErrorCounts;
}

/** The keys of its schema become flags of `simulate`. */
export interface Study<Settings extends z.ZodObject = z.ZodObject> {
  id: string;
  summary: string;
  settings: Settings;
  /** The name of the SNR, and the step of a sweep. */
  axis: { name: string; stepDb: number };
  /** The error ratio at which links are compared, and the blocks that it takes to measure that. */
  defaults: { target: number; blocks: number };
  describe(settings: z.output<Settings>): { title: string; notes: string[]; startDb: number };
  /** The first link is the reference for the others. */
  links(settings: z.output<Settings>): StudyLink[];
}
