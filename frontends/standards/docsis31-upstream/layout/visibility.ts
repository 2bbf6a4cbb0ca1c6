import type { Channel } from "../plan/channel.js";
import type { Allocation } from "../plan/timetable.js";
import type { View } from "../sync/symbol-rows.js";
import { slotRanges } from "./grant-layout.js";

/** Whether a recording holds all of an allocation's subcarriers. A probe is measured on whichever it holds. */
export function isInView({ minislots, minislotWidth }: Channel, view: View, allocation: Allocation): boolean {
  return (
    allocation.kind === "probe" ||
    slotRanges(minislots.length, allocation).every(
      ([first, end]) =>
        minislots[first] >= view.first && minislots[end - 1] + minislotWidth <= view.first + view.shape.width,
    )
  );
}
