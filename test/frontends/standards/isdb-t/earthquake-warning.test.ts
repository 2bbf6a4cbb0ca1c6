import { expect, it } from "vitest";
import { ShortCyclicCode } from "../../../../frontends/fec/block/short-cyclic-code.js";
import { bitsOf } from "../../../../frontends/fec/shift-register.js";
import { DIFFERENCE_SET_CODE } from "../../../../frontends/standards/isdb-t/difference-set-code.js";
import {
  buildTestWarning,
  EarthquakeWarningDecoder,
} from "../../../../frontends/standards/isdb-t/earthquake-warning.js";

/** A frame's bits, with some set by their numbers in the standard's tables. */
function frame(bits, changes = {}) {
  for (const [at, values] of Object.entries(changes)) bits.splice(Number(at), values.length, ...values);
  bits.splice(112, 10, ...new ShortCyclicCode([10, 9, 5, 4, 1, 0]).parityOf(bits.slice(21, 112)));
  return Uint8Array.from([...bits.slice(0, 122), ...DIFFERENCE_SET_CODE.parityOf(bits.slice(17, 122))]);
}

const areas = (area, changes) => frame(buildTestWarning([area], 0), changes);
const epicentre = (changes) => frame(buildTestWarning([], 1), changes);

it("keeps two earthquake warnings that are sent by turns, until an update leaves one", () => {
  const decoder = new EarthquakeWarningDecoder();
  const hear = (frames) => frames.flatMap((bits) => decoder.push(bits, 0));
  const second = { 58: bitsOf(2, 9), 69: bitsOf(430, 10) };
  const cycle = [
    areas("Tokyo"),
    epicentre({ 56: [1, 0] }),
    areas("Aomori"),
    epicentre({ 56: [1, 1], ...second }),
  ];
  const { text, details } = hear(cycle).at(-1);
  expect(details).toMatchObject({
    areas: ["Aomori", "Tokyo"],
    id: 1,
    warnings: [{ latitude: 35 }, { id: 2, latitude: 43 }],
  });
  expect(text).toMatch(/two earthquake warnings for Aomori, Tokyo: the first .* 35°.*the second .* 43°/);
  expect(hear([...cycle, ...cycle])).toEqual([]);
  const update = { 19: [0, 1] };
  const left = hear([areas("Aomori", update), epicentre({ ...update, ...second })]).at(-1);
  expect(left.details).toMatchObject({ areas: ["Aomori"], id: 2, warnings: [{ id: 2 }] });
});
