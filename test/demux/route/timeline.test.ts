import { describe, expect, it } from "vitest";
import {
  audioEntry,
  broadcast,
  bundleOf,
  initOf,
  lct,
  numbersIn,
  pesOn,
  pmtVersionsIn,
  receiveBroadcast,
  segmentOf,
  slt,
  stsidOf,
  timed,
} from "../../support/atsc3.js";
import { upTo } from "../../support/packets.js";

const PIDS = [65, 66];
const samplesIn = (segments) => segments.flatMap((segment) => upTo(10).map((n) => 10 * segment + n));

/** A service of two tracks, whose TOIs count on whatever the segments' own times are. */
function received(segments, { initAt = () => initOf(), isSent = () => true } = {}) {
  const seconds = segments.map((segment, n) => [
    ...lct(0, 1, bundleOf(stsidOf([1, 2])), 3),
    ...[1, 2].flatMap((tsi) => [
      ...lct(tsi, 0xffff, initAt(n), 7),
      ...(isSent(tsi, n) ? lct(tsi, n + 1, segmentOf(segment), 8, 1400) : []),
    ]),
  ]);
  return receiveBroadcast(broadcast(slt([[1, 1]]), timed(1, seconds)));
}

const timesOn = ({ stream }, pid) => pesOn(stream, pid).map(({ presentSeconds }) => presentSeconds);

describe("a ROUTE service's timeline", () => {
  it.each([
    ["back and forward again", [4, 5, 6, 0, 1, 9, 10]],
    ["by minutes", [0, 1, 2, 20, 21, 5, 6]],
  ])("has no gap and no fault where the sender's clock jumps %s", (_, segments) => {
    const result = received(segments);
    for (const pid of PIDS) {
      const times = timesOn(result, pid);
      expect(numbersIn(result, pid)).toEqual(samplesIn(segments));
      expect(times.map((seconds) => Math.round(100 * (seconds - times[0])))).toEqual(
        upTo(70).map((n) => 10 * n),
      );
    }
    expect(result.analysis.faults).toEqual([]);
  });

  it("keeps the tracks in step if one loses its segment at a jump", () => {
    const result = received([0, 1, 2, 6, 7, 8], { isSent: (tsi, n) => tsi === 1 || n !== 3 });
    const [first, second] = PIDS.map((pid) => timesOn(result, pid).slice(-20));
    expect(second).toEqual(first);
  });

  it("describes a changed track when its first sample leaves, and not when it comes", () => {
    const initAt = (n) => initOf(audioEntry(n < 2 ? "ac-3" : "ec-3"));
    expect(pmtVersionsIn(received(upTo(4), { initAt }))).toEqual([0, 20]);
  });

  it("has no fault if one track's first segments were sent before the reception began", () => {
    const result = received(upTo(7), { isSent: (tsi, n) => tsi === 1 || n > 1 });
    expect([numbersIn(result).length, result.analysis.faults]).toEqual([70, []]);
  });
});
