import fc from "fast-check";
import { expect, test } from "vitest";
import { JpegReader, MetadataReader } from "../../../receiver/content/output-readers.js";
import { Retimer } from "../../../receiver/content/retimer.js";
import { Turns } from "../../../receiver/content/turns.js";

function readInTwo(Reader, bytes, cut) {
  const items = [];
  const reader = new Reader((item) => items.push(item));
  reader.push(bytes.subarray(0, cut));
  reader.push(bytes.subarray(cut));
  reader.flush?.();
  return items;
}

test("ffmpeg's outputs are read alike wherever they are cut, and after any rubbish", () => {
  const text = Buffer.from(
    "\nframe:0 pts:NOPTS\na=1\nframe:1    pts:1500 pts_time:1.5\na=-inf\nb=2.5\nd=nan\nc=00:01\n",
  );
  const jpeg = Uint8Array.of(0xff, 0xd8, 0xff, 0, 0xff, 0xd9);
  const property = fc.property(fc.uint8Array(), fc.nat(90), (rubbish, cut) => {
    const values = new Map(Object.entries({ a: -Infinity, b: 2.5, d: -Infinity }));
    expect(readInTwo(MetadataReader, Buffer.concat([rubbish, text]), cut)).toEqual([
      { seconds: 1.5, values },
    ]);
    expect(readInTwo(JpegReader, Buffer.concat([rubbish, jpeg, jpeg]), cut).at(-1)).toEqual(jpeg);
  });
  fc.assert(property);
});

test("timestamps follow the arrival times across any wrap or jump", () => {
  const fields = [
    [33n, 30n, 3n],
    [17n, 15n, 15n],
    [1n, 0n, 15n],
  ];
  const mask = (bits) => (1n << bits) - 1n;
  const property = fc.property(fc.bigInt(0n, mask(33n)), fc.bigInt(0n, mask(33n)), (first, jump) => {
    const retimer = new Retimer();
    for (let n = 0; n < 20; n++) {
      const pts = first + BigInt(3600 * n) + (n < 10 ? 0n : jump);
      const stamp = fields.reduce(
        (all, [to, from, bits]) => all | (((pts >> from) & mask(bits)) << to),
        0x2100010001n,
      );
      const pes = Buffer.from(`000001e00000808005${stamp.toString(16)}`, "hex");
      retimer.rewrite(pes, 40_000 + n / 25);
      const written = BigInt(pes.readUIntBE(9, 5));
      const ticks = fields.reduce(
        (all, [to, from, bits]) => all | (((written >> to) & mask(bits)) << from),
        0n,
      );
      expect(Math.abs(Number(ticks) / 90_000 - 40_000 - n / 25)).toBeLessThan(1);
    }
  });
  fc.assert(property);
});

test("turns keep to the limit, and give every service an equal share", () => {
  const turns = new Turns(2, 10);
  const ids = [1, 2, 3, 4, 5];
  const shares = ids.map(() => 0);
  for (let seconds = 0; seconds < 500; seconds++) {
    turns.advance(seconds);
    const active = ids.filter((id) => turns.request(id, seconds));
    expect(active).toHaveLength(2);
    for (const id of active) shares[id - 1]++;
  }
  expect(shares).toEqual([200, 200, 200, 200, 200]);
});
