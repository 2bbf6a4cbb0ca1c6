// Inputs that are small on the air or on disk, and would take gigabytes or minutes if nothing bounded them.
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { parseGuideUnit } from "../../demux/atsc3/guide-fragments.js";
import { unpack } from "../../demux/route/entity.js";
import { parseChannelFile } from "../../receiver/sources/feeds/channel-file.js";
import { guideUnitOf } from "./broadcast-parsers.js";

const DOCUMENT = `<Content id="c">${" ".repeat(3e6)}</Content>`;
const packageOf = (part, count) =>
  Buffer.concat(Array(count).fill(Buffer.concat([Buffer.from("--b\nA: b\n\n"), part, Buffer.from("\n")])));

it("a package's compressed parts share one limit on their size", () => {
  const files = unpack(gzipSync(packageOf(gzipSync(DOCUMENT), 200)));
  expect(files.map(({ length }) => length)).toEqual([DOCUMENT.length, DOCUMENT.length]);
});

it("packages within packages share one limit on their parts", () => {
  const inner = gzipSync(packageOf(Buffer.from("<a/>"), 200));
  expect(unpack(packageOf(inner, 200)).length).toBeLessThan(256);
});

it("a guide unit is bounded, and its fragments are not expanded", () => {
  expect(parseGuideUnit(guideUnitOf([DOCUMENT])).contents).toHaveLength(1);
  expect(parseGuideUnit(guideUnitOf([DOCUMENT, DOCUMENT, DOCUMENT]))).toBeUndefined();
  expect(parseGuideUnit(guideUnitOf([gzipSync(DOCUMENT)]))).toBeUndefined();
});

it("a channel file is read past a line of a million spaces", () => {
  const lines = [
    "[One]",
    `PIDS =${" ".repeat(1e6)}~`,
    "DELIVERY_SYSTEM = DVBT # UHF",
    "FREQUENCY = 474000000",
  ];
  expect(parseChannelFile(lines.join("\n"))).toEqual([
    { name: "One", properties: { DELIVERY_SYSTEM: "DVBT", FREQUENCY: "474000000" } },
  ]);
});
