import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { SettopError } from "../../../../common/failure.js";
import { buildMessage } from "../../../../demux/docsis/management.js";
import { testPlan } from "../../../../frontends/standards/docsis31-upstream/modulator/test-plan.js";
import { settings } from "../../../../frontends/standards/docsis31-upstream/option-types.js";
import { planFile } from "../../../../frontends/standards/docsis31-upstream/plan/plan-file.js";
import { Timetable } from "../../../../frontends/standards/docsis31-upstream/plan/timetable.js";
import { cut } from "../../../support/packets.js";
import { runs } from "../../../support/runs.js";
import { downstreamFrames } from "../../../support/upstream-signal.js";
import { captureOf } from "../../../support/upstreams.js";

const plan = testPlan(settings.parse({ bandwidth: "10M", frameSymbols: 6 }));
const [channel] = plan.channels;
const frames = downstreamFrames(plan, 1, 2 ** 32 - 500);
const read = (bytes) => planFile.read(cut(bytes, [5000, 33]), "the file");
const withUcd = (changes) => () => new Timetable({ ...channel, ucd: { ...channel.ucd, ...changes } });

describe("an upstream's plan", () => {
  it("is the same from a downstream's capture, where MAPs repeat and the count of minislots wraps", async () => {
    const captured = await read(captureOf([...frames, ...frames]));
    expect(new Timetable(captured.channels[0]).allocations).toEqual(new Timetable(channel).allocations);
    expect(captured.modems).toEqual(plan.modems);
  });

  it("is read from JSON, also as an editor on Windows saves it", async () => {
    expect(await read(Buffer.from(`\ufeff${JSON.stringify(plan)}`, "utf16le"))).toEqual(plan);
  });

  it("says what a file lacks", async () => {
    await expect(read(captureOf(frames.slice(0, 3)))).rejects.toThrow(
      "the file has no UCD of an OFDMA upstream",
    );
    await expect(read(captureOf(frames.slice(-5)))).rejects.toThrow("no MAP that goes with its UCDs");
    await expect(read(Buffer.from('{"channels": [{}]}'))).rejects.toThrow('At "channels.0.ucd"');
    await expect(planFile.read([], "the file")).rejects.toThrow("is empty");
  });

  it("is refused with the cause if the PHY forbids it", () => {
    expect(withUcd({ symbolsPerFrame: 37 })).toThrow("37 symbols in a frame");
    expect(withUcd({ cyclicPrefix: 96, rollOff: 96 })).toThrow("a roll-off of 96 samples");
    expect(withUcd({ excluded: [[0, 2047]] })).toThrow("no minislot");
    expect(withUcd({ subcarrierSpacingHz: 25e3 })).toThrow("pilot pattern 2");
    expect(withUcd({ cyclicPrefix: undefined })).toThrow("not an OFDMA channel");
  });

  it("joins the symbols of a probe, and the frames of an opportunity for initial ranging", () => {
    const [initial, plain, staggered] = new Timetable(channel).allocations;
    expect(initial).toMatchObject({ kind: "initial", frames: 2 });
    expect(plain.symbols.map(({ symbol }) => symbol)).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
    expect(staggered.symbols).toEqual([
      { symbol: 2, start: 0, step: 2 },
      { symbol: 3, start: 1, step: 2 },
    ]);
  });

  it("is either read or refused, whatever its UCD and MAPs hold", async () => {
    const change = fc.record({ at: fc.nat(), byte: fc.integer({ min: 0, max: 255 }) });
    const damaged = (frame, changes) => {
      const body = [...frame.subarray(26, -4)];
      for (const { at, byte } of changes) body[at % body.length] = byte;
      return buildMessage(frame[24], body, { version: 5 });
    };
    const property = fc.asyncProperty(
      fc.array(change, { maxLength: 4 }),
      fc.array(change, { maxLength: 4 }),
      async (inMap, inUcd) => {
        const capture = captureOf([
          ...damaged(frames[0], inMap),
          frames[1],
          ...damaged(frames.at(-5), inUcd),
        ]);
        const outcome = await read(capture)
          .then(({ channels }) => new Timetable(channels[0]))
          .catch((error) => error);
        return outcome instanceof Timetable || outcome instanceof SettopError;
      },
    );
    await fc.assert(property, runs(60));
  });
});
