import { describe, expect, it } from "vitest";
import { periodOf } from "../../../control/store/availability/period.js";
import { Zone } from "../../../control/store/availability/zone.js";

const seconds = (text) => Date.parse(`${text}Z`) / 1000;
/** A Monday, the day after Europe's clocks went forward. */
const NOW = "2026-03-30T10:20:30";
const read = (options) => periodOf({ zone: "UTC", ...options }, seconds(NOW) + 0.5);

describe("a period", () => {
  it.for([
    [{}, "2026-03-29T10:20:30", NOW],
    [{ period: "1h30m" }, "2026-03-30T08:50:30", NOW],
    [{ period: " Last  7 days" }, "2026-03-23T10:20:30", NOW],
    [{ period: "last hour" }, "2026-03-30T09:20:30", NOW],
    [{ period: "today" }, "2026-03-30T00:00", NOW],
    [{ period: "last week" }, "2026-03-23T00:00", "2026-03-30T00:00"],
    [{ period: "last month" }, "2026-02-01T00:00", "2026-03-01T00:00"],
    [{ period: "2025-12" }, "2025-12-01T00:00", "2026-01-01T00:00"],
    [{ period: "yesterday", zone: "Europe/Paris" }, "2026-03-28T23:00", "2026-03-29T22:00"],
    [{ from: "2026-03-01", to: "2026-03-02" }, "2026-03-01T00:00", "2026-03-03T00:00"],
    [{ from: "8pm yesterday", to: "9 am" }, "2026-03-29T20:00", "2026-03-30T09:00"],
    [{ from: "yesterday 20:00", to: "9:05:07" }, "2026-03-29T20:00", "2026-03-30T09:05:07"],
    [{ from: "today 9:00", zone: "Asia/Kolkata" }, "2026-03-30T03:30", NOW],
    [{ from: "2h ago", to: "-5m" }, "2026-03-30T08:20:30", "2026-03-30T10:15:30"],
    [
      { from: "2026-03-01T14:05:09+01:00", to: "2026-03-01T14:05:09.000Z" },
      "2026-03-01T13:05:09",
      "2026-03-01T14:05:09",
    ],
    [{ from: "2026-03-01T14:05 01:00", to: "2026-03-01 14:05-0500" }, "2026-03-01T13:05", "2026-03-01T19:05"],
    [{ from: "1772323200", to: "2030" }, "2026-03-01T00:00", NOW],
    [
      { from: "2025-10-26 02:30", to: "2026-03-29 02:30", zone: "Europe/Paris" },
      "2025-10-26T00:30",
      "2026-03-29T01:30",
    ],
  ])("is read from %j", ([options, start, end]) => {
    expect(read(options)).toMatchObject({ start: seconds(start), end: seconds(end) });
  });

  it.for([
    [{ period: "5" }, /"5" is not a period/],
    [{ period: "2026-02-30" }, /not a period/],
    [{ from: "25:00" }, /not a time/],
    [{ from: "2026-03 10:00" }, /not a time/],
    [{ period: "today", to: "now" }, /either/],
    [{ from: "2027" }, /not begun/],
    [{ from: "10:00", to: "09:00" }, /must end after/],
    [{ period: "99999999 weeks" }, /after 1970/],
    [{ zone: "Mars" }, /not a time zone/],
  ])("%j is refused", ([options, message]) => {
    expect(() => read(options)).toThrow(message);
  });

  it("is written with the offset that held at the time", () => {
    const times = ["2025-10-26T00:30", "2025-10-26T01:30"].map(seconds);
    expect(times.map(new Zone("Europe/Paris").text)).toEqual([
      "2025-10-26 02:30:00+02:00",
      "2025-10-26 02:30:00+01:00",
    ]);
  });
});
