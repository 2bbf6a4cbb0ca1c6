import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { boxAt, buildBox } from "../../../demux/mp4/boxes.js";
import { parseFragment } from "../../../demux/mp4/fragment.js";
import { parseInit } from "../../../demux/mp4/init.js";
import { formatOf } from "../../../demux/remux/formats.js";
import { audioEntry, initOf, sampleOf, segmentOf } from "../../support/atsc3.js";
import { hex } from "../../support/packets.js";
import { bytes } from "../../support/streams.js";

const raw = (text) => Uint8Array.from(bytes(text));
const HEVC = buildBox(
  "hvc1",
  new Uint8Array(78),
  buildBox("hvcC", new Uint8Array(21), raw("03 01 a1 0001 0003 4201aa")),
);
const AAC = audioEntry(
  "mp4a",
  buildBox("esds", 0, raw("03 19 0000 00 04 11 40 15 000000 00000000 00000000 05 02 1190")),
);
const format = (entry) => formatOf(boxAt(entry, 0));
const stream = (entry, data, more) => format(entry).toStream({ ...sampleOf(0), data, ...more });

describe("samples in a transport stream", () => {
  it.each([
    [
      "HEVC, whose key frames gain the parameter sets",
      HEVC,
      "00000003 2601bb",
      "00000001 460150 00000001 4201aa 00000001 2601bb",
    ],
    ["AAC in ADTS", AAC, "aabb", "fff1 4c80 013f fc aabb"],
    ["AC-4 in sync frames", audioEntry("ac-4"), "aabb", "ac40 0002 aabb"],
    ["MPEG-H after a sync packet", audioEntry("mhm1"), "aabb", "c001a5 aabb"],
  ])("are %s", (_, entry, sample, expected) => {
    expect(hex(stream(entry, raw(sample)))).toBe(hex(raw(expected)));
  });

  it("come back as they were", () => {
    const entries = fc.constantFrom(AAC, audioEntry("ac-4"), audioEntry("mhm1"), buildBox("stpp"));
    fc.assert(
      fc.property(
        entries,
        fc.uint8Array(),
        (entry, data) => hex(format(entry).fromStream(stream(entry, data), 0)) === hex(data),
      ),
    );
  });

  it("are captions whose times follow them into a file", () => {
    const entry = buildBox("stpp");
    const field = stream(entry, Buffer.from('<p begin="01:23:20.500" end="5002s">é<span begin="1s"/></p>'));
    expect(String(format(entry).fromStream(field, 60))).toBe(
      '<p begin="00:01:00.500" end="00:01:02.000">é<span begin="1s"/></p>',
    );
  });
});

describe("MP4 boxes", () => {
  it("give a bounded list of samples or nothing, whatever is changed in them", () => {
    const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 6 });
    const changed = (box, list) =>
      list.reduce((copy, [at, value]) => copy.with(at % copy.length, value), box);
    const moof = boxAt(segmentOf(0), 0).bytes;
    fc.assert(
      fc.property(
        fc.constantFrom(initOf(HEVC, "video"), initOf(AAC)),
        changes,
        changes,
        fc.uint8Array(),
        (init, first, second, data) => {
          const track = parseInit(changed(init, first));
          const box = boxAt(changed(moof, second), 0);
          if (track) formatOf(track.entry)?.toStream({ ...sampleOf(0), data });
          return !track || !box || (parseFragment(box, track)?.samples.length ?? 0) <= 4096;
        },
      ),
    );
  });
});
