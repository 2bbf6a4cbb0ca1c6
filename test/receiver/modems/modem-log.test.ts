import { describe, expect, it } from "vitest";
import { lineOptions } from "../../../receiver/line/line-monitor.js";
import { ModemLog } from "../../../receiver/modems/modem-log.js";
import { upTo } from "../../support/packets.js";

const grant = (unreliable) => ({ iuc: 6, errorFree: 3, corrected: 1, unreliable, errorRatio: 0.001 });

function logOf(...bursts) {
  const log = new ModemLog(lineOptions.parse({}));
  for (const [seconds, sid, unreliable] of bursts)
    log.add({ type: "modems", seconds, channelId: 5, readings: [{ sid, grant: grant(unreliable) }] });
  return log.read();
}

describe("the log of an upstream's modems", () => {
  it("keeps ten minutes of errors by the second and a day by the minute, and lists the worst modem first", () => {
    const [worst, clean] = logOf([0, 1, 0], [5.5, 2, 2], [700.1, 2, 0], [700.2, 2, 1], [702, 2, 0]);
    expect(worst.fec).toMatchObject([
      { iuc: 6, total: 19, errorFree: 12, corrected: 4, unreliable: 3, merDb: 30 },
    ]);
    expect(worst.fec[0].summaries).toEqual([
      { intervalSeconds: 1, intervals: 600, errored: [{ seconds: 700, errors: 1, total: 9 }] },
      {
        intervalSeconds: 60,
        intervals: 12,
        errored: [
          { seconds: 0, errors: 2, total: 6 },
          { seconds: 660, errors: 1, total: 13 },
        ],
      },
    ]);
    expect(worst.findings).toMatchObject([{ kind: "errors", exceedsLimit: true }]);
    expect(clean).toMatchObject({ sid: 1, probes: 0, judged: [], findings: [] });
  });

  it("forgets the modem that has been silent longest", () => {
    const sids = logOf(...upTo(1024).map((sid) => [0, sid, 0]), [1, 0, 0], [1, 2000, 0]).map(
      ({ sid }) => sid,
    );
    expect([sids.length, ...sids.slice(0, 2)]).toEqual([1024, 0, 2]);
  });
});
