import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { EitRewriter } from "../../../../demux/baseband/eit-rewriter.js";
import { crc32 } from "../../../../common/bits/crc.js";
import { uint32Bytes } from "../../../../common/bits/packing.js";
import { SquareQam } from "../../../../frontends/dsp/mapping/square-qam.js";
import { Random } from "../../../../common/random.js";
import { CarrierMap } from "../../../../frontends/standards/dvb-t2/equalising/carrier-map.js";
import { rotationRadians } from "../../../../frontends/standards/dvb-t2/parameters.js";
import { choosePlps, shapeOf } from "../../../../frontends/standards/dvb-t2/signalling/configuration.js";
import { postCode } from "../../../../frontends/standards/dvb-t2/signalling/l1-code.js";
import {
  buildPost,
  buildPre,
  parsePost,
  parsePre,
} from "../../../../frontends/standards/dvb-t2/signalling/l1-syntax.js";
import { p1Signs, preambleName } from "../../../../frontends/standards/dvb-t2/sync/p1.js";
import { cellShifts } from "../../../../frontends/fec/time/cell-interleaver.js";
import { Arena } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { upTo } from "../../../support/packets.js";
import { runs } from "../../../support/runs.js";

/** EN 302 755, tables 47 to 49: P2's cells in SISO and MISO, the reserved tones, and by pattern C_data and N_FC. */
// prettier-ignore
const CELLS = [
  [1024, false, 558, 546, 10, [764, 768, 798, 804, 818], [568, 710, 710, 780, 780]],
  [2048, false, 1118, 1098, 18, [1522, 1532, 1596, 1602, 1632, 0, 1646], [1136, 1420, 1420, 1562, 1562, 0, 1632]],
  [4096, false, 2236, 2198, 36, [3084, 3092, 3228, 3234, 3298, 0, 3328], [2272, 2840, 2840, 3124, 3124, 0, 3266]],
  [8192, false, 4472, 4398, 72, [6208, 6214, 6494, 6498, 6634, 0, 6698, 6698], [4544, 5680, 5680, 6248, 6248, 0, 6532]],
  [8192, true, 4472, 4398, 72, [6296, 6298, 6584, 6588, 6728, 0, 6788, 6788], [4608, 5760, 5760, 6336, 6336, 0, 6624]],
  [16384, false, 8944, 8814, 144, [12418, 12436, 12988, 13002, 13272, 13288, 13416, 13406],
    [9088, 11360, 11360, 12496, 12496, 13064, 13064]],
  [16384, true, 8944, 8814, 144, [12678, 12698, 13262, 13276, 13552, 13568, 13698, 13688],
    [9280, 11600, 11600, 12760, 12760, 13340, 13340]],
  [32768, false, 22432, 17612, 288, [0, 24886, 0, 26022, 0, 26592, 26836, 26812], [0, 22720, 0, 24992, 0, 26128]],
  [32768, true, 22432, 17612, 288, [0, 25412, 0, 26572, 0, 27152, 27404, 27376], [0, 23200, 0, 25520, 0, 26680]],
];

describe("DVB-T2's carriers", () => {
  it.each(CELLS)(
    "leave the standard's cells in %d, extended %s",
    (fftSize, extended, siso, miso, tones, data, closing) => {
      const count = (shape, index) =>
        new CarrierMap({ fftSize, extended, guard: "1/4", pattern: 1, dataSymbols: 40, ...shape }).at(index)
          .data.length;
      const last = 39 + Math.max(1, 16384 / fftSize);
      expect([count({ miso: false }, 0), count({ miso: true }, 0)]).toEqual([siso, miso]);
      for (const [reservesTones, index] of [
        [false, 16],
        [true, 19],
        [true, 22],
      ]) {
        const countsAt = (table, at) =>
          table.map(
            (cells, pattern) => cells && count({ pattern, reservesTones }, at) + (reservesTones ? tones : 0),
          );
        expect([countsAt(data, index), countsAt(closing, last)]).toEqual([data, closing]);
      }
    },
  );

  it("agree with the standard's examples", () => {
    const signs = p1Signs({ s1: 0, s2: 0 });
    expect([signs.slice(0, 4), signs.slice(60, 68), signs.slice(-4)]).toEqual([
      [-1, 1, -1, -1],
      [-1, -1, -1, 1, -1, -1, -1, 1],
      [1, 1, 1, 1],
    ]);
    expect(cellShifts(10800).slice(0, 8)).toEqual([0, 8192, 4096, 2048, 10240, 6144, 1024, 9216]);
  });
});

describe("DVB-T2's signalling", () => {
  const anyFields = (...names) => fc.record(Object.fromEntries(names.map((name) => [name, fc.nat(2 ** 18)])));

  it("is bounded whatever its fields say, and is not believed with a bit wrong", () => {
    const pres = anyFields(
      "s1",
      "s2",
      "guardInterval",
      "pilotPattern",
      "numDataSymbols",
      "l1Mod",
      "l1PostSize",
      "l1PostInfoSize",
      "numRf",
      "l1PostExtension",
    );
    fc.assert(
      fc.property(pres, anyFields("numPlp", "numAux"), fc.nat(199), (fields, head, wrong) => {
        const bits = buildPre(fields);
        const pre = parsePre(bits);
        const post = buildPost({
          configurable: { ...head, rf: [], plps: upTo(9).map(() => ({})), aux: [] },
          dynamic: { plps: [], aux: [] },
        });
        expect(shapeOf(pre)?.dataSymbols ?? 0).toBeLessThan(2624);
        expect(postCode(pre)?.cells ?? pre.l1PostSize).toBe(pre.l1PostSize);
        expect(parsePost(post, pre)?.dynamic.plps.length ?? 0).toBeLessThan(9);
        bits[wrong] ^= 1;
        expect(parsePre(bits)).toBeUndefined();
      }),
    );
  });

  it("refuses time-frequency slicing, and names other preambles", () => {
    const rf = [474e6, 490e6, 506e6].map((frequency, rfIdx) => ({ rfIdx, frequency }));
    const bits = buildPost({
      configurable: { numPlp: 1, rf, plps: [{ plpType: 1 }], aux: [] },
      dynamic: { plps: [{}], aux: [] },
    });
    const { configurable } = parsePost(bits, parsePre(buildPre({ numRf: 3 })));
    expect(() => choosePlps(configurable, {})).toThrow(/time-frequency slicing.*3 channels/);
    expect(
      [
        { s1: 7, s2: 6 },
        { s1: 2, s2: 0 },
      ].map(preambleName),
    ).toEqual(["DVB-NGH (hybrid MIMO)", "non-T2"]);
  });
});

it.each([2, 4, 6, 8])("demaps rotated cells of %d bits as a search of every point does", (bits) => {
  const random = new Random(bits);
  const qam = new SquareQam(bits);
  const count = 40;
  const [cos, sin] = [Math.cos, Math.sin].map((part) => part(rotationRadians({ bits, rotated: true })));
  const received = upTo(2 * count + 2).map(() => 0.7 * random.gaussian());
  const weights = upTo(count + 1).map(() => 2 ** bits * random.gaussian() ** 2);
  const distance = (q, label) => {
    const [re, im] = qam.constellation.points.subarray(2 * label);
    return (
      weights[q] * (received[2 * q] - re * cos + im * sin) ** 2 +
      weights[q + 1] * (received[2 * q + 3] - re * sin - im * cos) ** 2
    );
  };
  Arena.scoped((arena) => {
    const [cells, own] = [received, weights].map((values) => arena.copy(Float32Array, values));
    const spare = arena.complex(64);
    const soft = arena.array(Int8Array, 8 * count);
    const scale = qam.scale / 2;
    kernels.joinRotated(cells, own, count, cos, sin, spare);
    kernels.demapRotated(
      cells,
      own,
      count,
      2 ** (bits / 2),
      cos,
      sin,
      scale,
      6 / scale ** 2,
      63,
      spare,
      soft,
    );
    for (const [q, bit] of upTo(count * bits).map((i) => [Math.floor(i / bits), i % bits])) {
      const nearest = (value) =>
        Math.min(
          ...upTo(2 ** bits)
            .filter((label) => ((label >> (bits - 1 - bit)) & 1) === value)
            .map((label) => distance(q, label)),
        );
      expect(
        Math.abs(soft[8 * q + bit] - Math.max(-63, Math.min(63, 6 * (nearest(1) - nearest(0))))),
      ).toBeLessThan(0.6);
    }
  });
});

it("makes a common PLP's guide actual for its own stream alone, wherever packets cut it", () => {
  const section = (table, stream, length) => {
    const body = [
      table,
      0xf0 | (length >> 8),
      length & 0xff,
      0,
      1,
      0xc1,
      0,
      0,
      0,
      stream,
      0,
      9,
      0,
      table,
      ...new Random(length).bytes(length - 15),
    ];
    return [...body, ...uint32Bytes(crc32(Uint8Array.from(body)))];
  };
  const packetOf = (pid, bytes, pointer) => {
    const packet = new Uint8Array(188).fill(0xff);
    packet.set([
      0x47,
      pointer === undefined ? 0 : 0x40,
      pid,
      0x10,
      ...(pointer === undefined ? [] : [pointer]),
      ...bytes,
    ]);
    return packet;
  };
  fc.assert(
    fc.property(fc.integer({ min: 150, max: 179 }), (length) => {
      const packetsOf = (table) => {
        const bytes = [...section(0x4f, 8, length), ...section(table, 7, 100)];
        return [packetOf(0x12, bytes.slice(0, 183), 0), packetOf(0x12, bytes.slice(183))];
      };
      const promoter = new EitRewriter();
      const packets = packetsOf(0x63);
      promoter.updateIdentity(packetOf(0x11, [0x42, 0xf0, 12, 0, 7, 0xc1, 0, 0, 0, 9], 0));
      for (const packet of packets) promoter.push(packet);
      expect(packets).toEqual(packetsOf(0x53));
    }),
    runs(40),
  );
});
