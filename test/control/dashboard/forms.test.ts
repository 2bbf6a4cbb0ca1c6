import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { scanRequestSchema, tuningSchema } from "../../../control/probe/tuner/requests.js";
import { mistakeOf, readFields } from "../../../control/dashboard/browser/forms/fields.js";
import * as readers from "../../../control/dashboard/browser/forms/readers.js";

const { frequency, frequencyRange, length, numberIn, symbolRate, timeOfDay } = readers;
const valuesOf = (reader, texts) => texts.split("|").map((text) => reader.read(text)?.value);

describe("what people type", () => {
  // prettier-ignore
  it.each([
    [frequency, "474|474 MHz|474,0|474.0|474M|474mhz|474000|474000 kHz|474,000 kHz|474,000|0,474 GHz", "474000000"],
    [frequency, "474000000|474 000 000|474,000,000 Hz|474.000.000|4.74e8|474\u00a0MHz", "474000000"],
    [frequency, "11778|11,778|11.778|11.778 GHz|11,778 MHz|11 778|11778000|11,778.0|11.778,0", "11778000000"],
    [frequency, "27.185|27,185 MHz|27185 kHz", "27185000"],
    [frequency, "|abc|0|-474|474 MB|4,7,4|1e99|474-790|.", undefined],
    [frequencyRange, "470-790|470 - 790 MHz|470–790|470 to 790|470M:790M|470..790|from 470,0 to 790,0|790-470", "470000000:790000000"],
    [frequencyRange, "10.7-12.75 GHz|10700 MHz - 12,75 GHz", "10700000000:12750000000"],
    [frequencyRange, "470|470-|470-470|1-2-3|a-b", undefined],
    [symbolRate, "27500|27,5|27.5 MBd|27500 kS/s|27500000|27.5M", "27500000"],
    [length, "90|90 min|90 minutes|1h30|1 h 30 min|1:30|1,5 h|1.5 hours|5400 s", "5400"],
    [length, "|0|8 days|soon|-5", undefined],
    [timeOfDay, "20:15|20.15|2015|20h15|8:15 pm|8.15PM", "20:15"],
    [timeOfDay, "0|24:00|12 am", "00:00"],
    [timeOfDay, "25:00|20:60|13 pm|noon|24:30", undefined],
    [numberIn(-10, 20, { unit: "dB" }), "-1,5|−1.5 dB|-1.5db", "-1.5"],
    [numberIn(1, 16, { isWhole: true }), "0|17|2,5|many", undefined],
  ])("reads case %# one way", (reader, texts, value) => {
    expect(valuesOf(reader, texts)).toEqual(texts.split("|").map(() => value));
  });

  // prettier-ignore
  it.each([
    ["localDateAndTime", "20:15|8:15 pm|today 20.15|2026-03-28 20:15|2026-03-28T20:15|8:15pm on 2026-03-28", "03-28T19:15"],
    ["localDateAndTime", "9:00|9 am|Tomorrow at 9|9:00 tomorrow", "03-29T07:00"],
    ["localDateAndTime", "2026-03|2026-02-30 10:00|2026-13-01|25:00|tomorrow soon|03/04", undefined],
    ["utcDateAndTime", "20:15|yesterday 20:15", "03-27T20:15"],
    ["utcDateAndTime", "2026-03-01|2026-03-01, 0:00", "03-01T00:00"],
  ])("is read by %s, on the day before summer time: %s", (name, texts, time) => {
    vi.stubEnv("TZ", "Europe/Berlin");
    vi.setSystemTime("2026-03-28T12:00Z");
    onTestFinished(() => void vi.useRealTimers().unstubAllEnvs());
    expect(new Set(valuesOf(readers[name], texts))).toEqual(new Set([time && `2026-${time}:00.000Z`]));
  });

  it("is read back from its own meaning, and taken by the API", () => {
    fc.assert(
      fc.property(fc.integer({ min: 13e6, max: 4e10 }), (hertz) => {
        const { value, meaning } = frequency.read(`${hertz} Hz`);
        expect([value, frequency.read(meaning).value]).toEqual([String(hertz), String(hertz)]);
        expect(tuningSchema.safeParse({ frequency: value }).success).toBe(true);
        expect(
          scanRequestSchema.safeParse({ range: frequencyRange.read(`5-${meaning}`).value }).success,
        ).toBe(true);
      }),
    );
  });

  it("never gives a value that is not a number", () => {
    const text = fc.string({ unit: fc.constantFrom(..."0123456789.,:-+ ehmkgzsd"), maxLength: 200 });
    fc.assert(
      fc.property(text, (typed) => {
        for (const reader of [frequency, frequencyRange, length, symbolRate, timeOfDay, numberIn(-1e9, 1e9)])
          expect(reader.read(typed)?.value ?? "").not.toMatch(/NaN|Infinity|undefined/);
      }),
    );
  });
});

describe("a refusal", () => {
  const fields = [
    { name: "start", label: "From", required: true },
    { name: "durationSeconds", label: "Length", reader: length },
    { name: "plan", label: "Plan", refusals: /plan/ },
    { name: "range", label: "Range", refusals: /range/ },
  ];

  it("names the first field that cannot be read", () => {
    expect(readFields(fields, { start: " " }).mistake).toEqual({
      names: ["start"],
      text: "From must be filled in.",
    });
    expect(readFields(fields, { start: "a", durationSeconds: "x" }).mistake.text).toMatch(
      /^Length must be a length/,
    );
    expect(readFields(fields, { start: " a ", durationSeconds: "1" })).toEqual({
      values: { start: "a", durationSeconds: "60" },
    });
  });

  it.each([
    ["repeat.start must be a time of day.", {}, ["start"], "From must be a time of day."],
    ["Give an end or a durationSeconds.", {}, [], "Give an end or a Length."],
    ['"tea" is not a time.', { start: "tea", range: "1" }, ["start"], '"tea" is not a time.'],
    ["A plan or a range needs a radio.", { range: "1" }, ["range"], "A plan or a range needs a radio."],
    ["Give a plan or a range.", {}, ["plan", "range"], "Give a plan or a range."],
  ])("%s is put in the form's words", (refusal, values, names, text) => {
    expect(mistakeOf(refusal, fields, values)).toEqual({ names, text });
  });
});
