import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { analysisSchema } from "../../../demux/monitor/analysis.js";
import { toXmltv } from "../../../demux/monitor/xmltv.js";
import { parseSection } from "../../../demux/si/section.js";
import { TableStore } from "../../../demux/si/table-store.js";
import { analyse, pmt, section, tagged } from "../../support/streams.js";
import { eit, network, of, PAT } from "../../support/tables.js";
import { runs } from "../../support/runs.js";

describe("damaged tables", () => {
  const TAGS = [
    0x02, 0x05, 0x09, 0x0a, 0x40, 0x41, 0x43, 0x44, 0x48, 0x4d, 0x4e, 0x50, 0x54, 0x55, 0x56, 0x59, 0x5a,
    0x79, 0x7f, 0x83, 0x87, 0xfa,
  ];
  const junk = fc.array(fc.oneof(fc.nat(6), fc.nat(255)), { maxLength: 50 });
  const descriptors = fc
    .array(fc.tuple(fc.constantFrom(...TAGS), junk), { maxLength: 6 })
    .map((all) => all.flatMap((each) => tagged(...each)));
  const expectSound = (analysis) => {
    expect(analysisSchema.safeParse(analysis).error).toBeUndefined();
    expect(toXmltv(analysis)).toMatch(/<\/tv>\n$/);
  };

  it("do no harm behind a good CRC", () => {
    const places = [
      [0, 0],
      [1, 1],
      [100, 2],
      [2, 3],
      [16, 0x40],
      [17, 0x42],
      [17, 0x4a],
      [18, 0x4e],
      [20, 0x73],
      [100, 0xfc],
    ];
    const place = fc.constantFrom(...places, ...[0xc7, 0xc8, 0xcb, 0xcc, 0xcd].map((id) => [0x1ffb, id]));
    fc.assert(
      fc.property(fc.array(fc.tuple(place, junk), { maxLength: 20 }), (tables) =>
        expectSound(of(PAT, ...tables.map(([[pid, tableId], body]) => [pid, section(tableId, 5, body)]))),
      ),
      runs(400),
    );
  });

  it("do no harm through their descriptors", () => {
    fc.assert(
      fc.property(descriptors, (loop) =>
        expectSound(
          of(PAT, [100, pmt(5, 0, [[6, 9, loop]], {}, loop)], [16, network(0x40, loop, loop)], eit(loop)),
        ),
      ),
      runs(400),
    );
  });

  it("do no harm as any bytes in packets", () => {
    const packet = fc.tuple(
      fc.constantFrom(0, 17, 18, 21, 100),
      fc.uint8Array({ minLength: 188, maxLength: 188 }),
    );
    fc.assert(
      fc.property(fc.array(packet, { minLength: 1, maxLength: 30 }), (all) =>
        expectSound(
          analyse(all.map(([pid, data]) => Uint8Array.of(0x47, data[1] & 0x40, pid, ...data.subarray(3)))),
        ),
      ),
    );
  });

  it("cannot grow the store without bound", () => {
    const store = new TableStore();
    const template = parseSection(18, section(0x50, 1, new Array(4000).fill(0)));
    for (let crc = 0; crc < 20_000; crc++) store.add({ ...template, crc });
    expect(store.guideSections.length * 4000).toBeLessThan(32 << 20);
    expect(store.guideSections.at(-1).crc).toBe(19_999);
  });
});
