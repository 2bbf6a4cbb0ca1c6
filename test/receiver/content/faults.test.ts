import { beforeAll, expect, test } from "vitest";
import { contentLines } from "../../../control/cli/text/content.js";
import { RECEPTION_FLAGS, TUNING_FLAGS } from "../../../control/config/flags.js";
import { contentSchema } from "../../../receiver/content/options.js";
import { check, edited, encode, missed, SECONDS, troubled } from "./streams.js";

const TROUBLES = [
  ["black", 1, 2, 6],
  ["silent", 1, 3, 9],
  ["frozen", 1, 8, 14],
];
let stream;
beforeAll(() => void (stream = troubled()));

test("times black, frozen and silent across a wrap of the timestamps, and says what was covered", async () => {
  const analysis = await check(stream, { frozenSeconds: 3 });
  const { found, tracks, services, notMeasured, of } = analysis;
  expect(found).toEqual(TROUBLES);
  expect(tracks[256]).toMatchObject({ kind: "video", frames: "all", notMeasured: [] });
  for (const pid of [256, 257, 258]) expect(tracks[pid].coveredSeconds).toBeCloseTo(SECONDS, 0);
  expect(notMeasured).toContainEqual({
    what: "silence and loudness on PID 259",
    cause: expect.stringContaining("first sound track"),
    serviceId: 2,
  });
  const thumbnails = of("thumbnail");
  expect(thumbnails.map(({ serviceId }) => serviceId)).toEqual([1, 1, 1, 1]);
  expect(Buffer.from(services[0].content.thumbnail.jpeg, "base64")).toEqual(Buffer.from(thumbnails[3].jpeg));
  expect([...thumbnails[3].jpeg.subarray(0, 2)]).toEqual([0xff, 0xd8]);
  expect(services[1].content.thumbnail).toBeUndefined();
  expect(contentLines(analysis).join("\n")).toMatch(
    /256 .* covered, every frame[^]*258 .* LUFS.*dBTP[^]*259 .*not measured/,
  );
});

test("finds the same in key frames, after a jump of the timestamps, and in every sound track", async () => {
  const { found, tracks } = await check(Buffer.concat([stream, stream]), {
    contentFrames: "key",
    contentAudio: "all",
  });
  const again = TROUBLES.map(([kind, id, start, end]) => [kind, id, start + SECONDS, end + SECONDS]);
  expect(found).toEqual([["silent", 2, 0, undefined], ...TROUBLES, ...again]);
  expect(tracks[256].frames).toBe("key");
});

test("takes its thresholds from the options", async () => {
  const { found } = await check(stream, { blackSeconds: 5, frozenSeconds: 7, silentSeconds: 7 });
  expect(found).toEqual([]);
});

test("does not decode a service that is ignored", async () => {
  const { found, tracks } = await check(stream, { ignored: ["Service01"] });
  expect(found).toEqual([]);
  expect(Object.keys(tracks)).toEqual(["258", "259"]);
});

test("finds a silence whose loudness ffmpeg gives as nan", async () => {
  const { found } = await check(encode(["sine=duration=12,volume=0:enable='gte(t,6)'"], "-c:a mp2 -b:a 32k"));
  expect(found).toEqual([["silent", 1, 6, undefined]]);
});

test.each([
  ["scrambled", (packet) => (packet[3] |= 0x80)],
  ["absent", (packet) => packet.set([0x1f, 0xff, 0x10], 1)],
])("does not judge a service while it is %s", async (cause, change) => {
  const { found, tracks } = await check(edited(stream, [256, 257], 5, 13, change));
  expect(found).toEqual([["black", 1, 2, 5]]);
  for (const pid of [256, 257]) expect(missed(tracks[pid], cause)).toBeCloseTo(8, 0);
});

test("leaves a fault open when its service's turn ends", async () => {
  const least = { blackSeconds: 1, frozenSeconds: 1, silentSeconds: 1 };
  const { found, faults, tracks } = await check(stream, { ...least, contentServices: 1, contentTurn: 6 });
  expect(found).toContainEqual(["silent", 1, 3, 12]);
  expect(faults.find(({ kind }) => kind === "silent").detail).toMatch(/may have ended earlier/);
  expect(faults.find(({ kind }) => kind === "frozen").detail).toMatch(/may have begun earlier/);
  expect(missed(tracks[257], "turn")).toBeCloseTo(6, 0);
  expect(tracks[257].coveredSeconds + tracks[258].coveredSeconds).toBeCloseTo(SECONDS, 0);
});

test("a config can set the budget within bounds, and a request cannot set it", () => {
  const keys = Object.keys(contentSchema.shape);
  expect(keys.filter((key) => key in RECEPTION_FLAGS)).toEqual(keys);
  expect(keys.filter((key) => key in TUNING_FLAGS)).toEqual([]);
  expect(RECEPTION_FLAGS.contentServices.safeParse(65).success).toBe(false);
});
