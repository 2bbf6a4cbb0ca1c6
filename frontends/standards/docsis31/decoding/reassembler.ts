import { readUint16 } from "../../../../common/bits/packing.js";
import { Counters } from "../../../../common/counters.js";
import { DATA_PROFILES } from "../../../../demux/docsis/dpd.js";
import { MacFramer } from "../../../../demux/docsis/framer.js";
import { profileCounter } from "../../../../demux/docsis/mac-layer.js";
import type { MacFrames } from "../../../../demux/payload.js";
import { HEADER_BYTES } from "./data-code.js";
import type { Codeword, CodewordStatus } from "./data-decoder.js";

const POINTER_VALID = 0x8000;
const POINTER = 0x7ff;

/** Joins each profile's codewords into MAC frames (DOCSIS 3.1 PHY clause 8.3.2), and counts them (clause 9.3.7). */
export class Reassembler {
  private readonly framers = Array.from({ length: DATA_PROFILES }, () => new MacFramer());

  /** `messages` holds the intact codewords' bytes. */
  push(
    codewords: Codeword[],
    messages: Uint8Array,
  ): { payloads: MacFrames[]; counters: Record<string, number> } {
    const tallies = new Map<number, { frames: Uint8Array[]; counts: Record<CodewordStatus, number> }>();
    let at = 0;
    for (const { slot, status, bytes } of codewords) {
      if (slot === undefined) {
        for (const framer of this.framers) framer.interrupt();
        continue;
      }
      const profile = slot >> 1;
      const tally = tallies.get(profile) ?? {
        frames: [],
        counts: { clean: 0, corrected: 0, uncorrectable: 0, cut: 0, unknown: 0 },
      };
      tallies.set(profile, tally);
      tally.counts[status]++;
      this.feedFramer(this.framers[profile], messages.subarray(at, at + bytes), tally.frames);
      at += bytes;
    }
    const counters = new Counters();
    Object.assign(counters.values, { blocks: 0, failedBlocks: 0 });
    for (const [profile, { counts }] of tallies) this.count(profile, counts, counters);
    const payloads = [...tallies]
      .filter(([, { frames }]) => frames.length > 0)
      .map(([profile, { frames }]): MacFrames => ({ type: "mac", profile, frames }));
    return { payloads, counters: counters.values };
  }

  private feedFramer(framer: MacFramer, message: Uint8Array, frames: Uint8Array[]): void {
    if (message.length === 0) return framer.interrupt();
    const header = readUint16(message, 0);
    const pointer = header & POINTER_VALID ? header & POINTER : undefined;
    framer.push(message.subarray(HEADER_BYTES), pointer, frames);
  }

  private count(profile: number, counts: Record<CodewordStatus, number>, counters: Counters): void {
    const { clean, corrected, uncorrectable, unknown } = counts;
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
