import { describe, expect, it } from "vitest";
import { currentAlerts } from "../../../control/dashboard/browser/alerts.js";
import { AlertRepeats } from "../../../control/probe/tuner/alert-repeats.js";

const message = (id, active, replaces = []) => ({
  kind: "emergency",
  active,
  text: id,
  details: { id, replaces },
});
const flag = (active) => ({ kind: "emergency", active, text: "flag" });
const earthquake = (active, details) => ({ kind: "earthquake", active, text: "earthquake", details });

describe("a channel's alerts", () => {
  it("are new when they start, change or end, or have not been found for ten minutes", () => {
    const repeats = new AlertRepeats();
    const steps = [
      [flag(true), 0, true],
      [message("a", true), 1, true],
      [flag(true), 500, false],
      [flag(true), 1000, false],
      [flag(true), 1601, true],
      [flag(false), 1602, true],
      [flag(true), 1603, true],
      [earthquake(true, { id: 1 }), 1604, true],
      [earthquake(true, { id: 2 }), 1605, true],
    ];
    expect(steps.map(([alert, time]) => repeats.add(alert, time))).toEqual(steps.map((step) => step[2]));
  });

  it("are current until their own end or update", () => {
    const events = [
      ...[
        message("a", true),
        message("b", true),
        message("c", true),
        flag(true),
        earthquake(true, { id: 1 }),
      ],
      ...[message("d", true, ["b"]), message("c", false), flag(false), earthquake(false)],
    ];
    expect(currentAlerts(events).map(({ text }) => text)).toEqual(["a", "d"]);
  });
});
