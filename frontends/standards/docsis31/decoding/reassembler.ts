import { readUint16 } from "../../../../common/bits/packing.js";
import { Counters } from "../../../../common/counters.js";
import { DATA_PROFILES } from "../../../../demux/docsis/dpd.js";
import { MacFramer } from "../../../../demux/docsis/framer.js";
import { profileCounter } from "../../../../demux/docsis/mac-layer.js";
import type { MacFrames } from "../../../../demux/payload.js";
import { HEADER_BYTES } from "./data-code.js";
import type { Codeword, Fate } from "./data-decoder.js";

const POINTER_VALID = 0x8000;
const POINTER = 0x7ff;

/** Joins the codewords of each profile into MAC frames, and counts them as clause 9.3.7 asks. */
export class Reassembler {
  private readonly framers = Array.from({ length: DATA_PROFILES }, () => new MacFramer());

  /** `messages` holds the intact codewords' bytes. */
  take(
    codewords: Codeword[],
    messages: Uint8Array,
  ): { payloads: MacFrames[]; counters: Record<string, number> } {
    const tallies = new Map<number, { frames: Uint8Array[]; fates: Record<Fate, number> }>();
    let at = 0;
    for (const { slot, fate, bytes } of codewords) {
      if (slot === undefined) {
        for (const framer of this.framers) framer.interrupt();
        continue;
      }
      const profile = slot >> 1;
      const tally = tallies.get(profile) ?? {
        frames: [],
        fates: { clean: 0, corrected: 0, uncorrectable: 0, cut: 0, unknown: 0 },
      };
      tallies.set(profile, tally);
      tally.fates[fate]++;
      this.push(this.framers[profile], messages.subarray(at, (at += bytes)), tally.frames);
    }
    const counters = new Counters();
    Object.assign(counters.values, { blocks: 0, failedBlocks: 0 });
    for (const [profile, { fates }] of tallies) this.count(profile, fates, counters);
    const payloads = [...tallies].map(([profile, { frames }]): MacFrames => ({
      type: "mac",
      profile,
      frames,
    }));
    return { payloads: payloads.filter(({ frames }) => frames.length > 0), counters: counters.values };
  }

  private push(framer: MacFramer, message: Uint8Array, frames: Uint8Array[]): void {
    if (message.length === 0) return framer.interrupt();
    const header = readUint16(message, 0);
    framer.push(
      message.subarray(HEADER_BYTES),
      header & POINTER_VALID ? header & POINTER : undefined,
      frames,
    );
  }

  private count(
    profile: number,
    { clean, corrected, uncorrectable, unknown }: Record<Fate, number>,
    counters: Counters,
  ): void {
    const total = clean + corrected + uncorrectable;
    counters.add("blocks", total);
    counters.add("failedBlocks", uncorrectable);
    counters.add("undescribedCodewords", unknown);
    counters.add("macHeaderErrors", this.framers[profile].headerErrors);
    this.framers[profile].headerErrors = 0;
    if (total === 0) return;
    counters.values[profileCounter(profile, "codewords")] = total;
    counters.values[profileCounter(profile, "corrected")] = corrected;
    counters.values[profileCounter(profile, "uncorrectable")] = uncorrectable;
  }
}

/** The header of a codeword whose first MAC frame starts at `pointer`. */
export function codewordHeader(pointer: number | undefined): number {
  return pointer === undefined ? 0 : POINTER_VALID | pointer;
}
