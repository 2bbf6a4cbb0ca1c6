import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { crc24 } from "../../../common/bits/crc.js";
import { uint32Bytes } from "../../../common/bits/packing.js";
import { unlessMalformed } from "../../../common/bits/reader.js";
import { Counters } from "../../../common/counters.js";
import { buildDpd, parseDpd } from "../../../demux/docsis/dpd.js";
import { buildFrame } from "../../../demux/docsis/frame.js";
import { MacPacker } from "../../../demux/docsis/frame-packer.js";
import { MacFramer } from "../../../demux/docsis/framer.js";
import { MacLayer } from "../../../demux/docsis/mac-layer.js";
import { buildMessage, MessageReader } from "../../../demux/docsis/management.js";
import { parseOcd } from "../../../demux/docsis/ocd.js";
import { parsePlcBlocks } from "../../../demux/docsis/plc-blocks.js";
import { SubcarrierLayout } from "../../../frontends/standards/docsis31/layout.js";
import { Random } from "../../../common/random.js";
import { hex, upTo } from "../../support/packets.js";
import { bytes } from "../../support/streams.js";
import { runs } from "../../support/runs.js";

const random = new Random(3);
const someFrames = (count) =>
  upTo(count).map((i) => buildFrame(0, random.bytes(60 + ((97 * i) % 1400)), i % 3 ? [] : [0x81, 0]));

function payloadsOf(frames, sizes) {
  const queue = [...frames];
  const packer = new MacPacker(() => queue.shift());
  const payloads = [];
  for (let room = frames.reduce((total, { length }) => total + length, 0); room > 0;) {
    const payload = new Uint8Array(sizes[payloads.length % sizes.length]);
    payloads.push({ payload, pointer: packer.fill(payload) });
    room -= payload.length;
  }
  return payloads;
}

function reassemble(payloads, framer = new MacFramer()) {
  const frames = [];
  for (const { payload, pointer } of payloads) framer.push(payload, pointer, frames);
  return frames.map(hex);
}

describe("MAC frames", () => {
  const frames = someFrames(20);

  it("are found again however they were cut", () => {
    const sizes = fc.array(fc.integer({ min: 1, max: 1777 }), { minLength: 1, maxLength: 5 });
    fc.assert(
      fc.property(
        sizes,
        (each) => void expect(reassemble(payloadsOf(frames, each))).toEqual(frames.map(hex)),
      ),
      runs(40),
    );
  });

  it("resume at the next pointer after a bad header or a lost payload, and are never spliced", () => {
    const payloads = payloadsOf(frames, [300]);
    payloads[0].payload[2] ^= 1;
    const framer = new MacFramer();
    const found = reassemble(payloads.toSpliced(20, 1), framer);
    expect(frames.map(hex)).toEqual(expect.arrayContaining(found));
    expect([found.length > 14, framer.headerErrors]).toEqual([true, 2]);
  });

  it("are dropped for a bad CRC, but passed as they are when encrypted or empty", () => {
    const counters = new Counters();
    const delivered = [];
    const spoilt = (frame) => frame.with(-1, frame.at(-1) ^ 1);
    const privacy = (enabled) => [0x81, 0, 0x44, 0x11, enabled ? 0x80 : 0, 1, 0];
    const encrypted = spoilt(buildFrame(0, random.bytes(60), privacy(true)));
    const empty = Uint8Array.from(bytes("01 02 0002 8100 0000"));
    const sent = [
      spoilt(frames[1]),
      encrypted,
      spoilt(buildFrame(0, random.bytes(60), privacy(false))),
      empty,
      frames[2],
    ];
    new MacLayer(counters, (good) => delivered.push(...good)).push({ frames: sent, profile: 1 });
    expect(delivered).toEqual([encrypted, empty, frames[2]]);
    expect(counters.values).toMatchObject({
      macFrames: 5,
      "profileB.macCrcFailures": 2,
      macEncryptedFrames: 1,
    });
  });
});

describe("descriptors", () => {
  it("a DPD's ranges, lists and vectors override its default, wherever that stands", () => {
    const body = bytes(
      "01 02 03  0505 4a 0002 0006  0505 87 0001 0005  06 0004 8008 c0bf  0505 28 0000 000c",
    );
    expect([...parseDpd(Uint8Array.from(body)).loading.subarray(0, 14)]).toEqual([
      8, 7, 10, 8, 10, 7, 10, 8, 12, 0, 11, 8, 8, 0,
    ]);
  });

  it("a long DPD goes in parts, and is whole only with all of them", () => {
    const loading = Uint8Array.from(upTo(8192), (k) => (k < 300 ? 0 : 8 + (k % 3)));
    const parts = buildMessage(50, buildDpd({ channelId: 1, profileId: 2, changeCount: 3, loading }));
    const reader = new MessageReader();
    const read = (frames) => frames.map((frame) => reader.read(frame)).at(-1);
    expect([parts.length, read(parts.slice(1))]).toEqual([3, undefined]);
    expect(parseDpd(read(parts).body).loading).toEqual(loading);
  });

  it("the PLC's blocks are read up to the message channel, or to one that is damaged", () => {
    const sealed = (text) => [...bytes(text), ...uint32Bytes(crc24(Uint8Array.from(bytes(text)))).slice(1)];
    // The timestamp and its CRC are MERLIN's.
    const frame = Uint8Array.of(
      ...bytes("10 00 02 04 06 08 0a 0d 3a 50 bf 9f"),
      ...sealed("21 0001 00000002"),
      ...sealed("41 07 0102 03 7f"),
      ...sealed("50 02 abcd"),
      ...bytes("31 0001 ff c2"),
    );
    expect(parsePlcBlocks(frame)).toEqual({
      timestamp: { epoch: 0x102, ticks: 0x03040506, samples: 0x13a / 16 },
      triggers: [{ transactionId: 7, group: 258, frameDelay: 3, symbol: 127 }],
      energyMessages: 1,
      unknownBlocks: 1,
      damaged: false,
      messageChannel: { bytes: Uint8Array.of(0xff, 0xc2), pointer: 1 },
    });
    expect(parsePlcBlocks(frame.with(14, 9))).toMatchObject({ damaged: true, triggers: [] });
  });
});

describe("damaged input", () => {
  const ocd = bytes(
    "0102 000100 010101 020101 030420000000 040110 0505100000 0707 050514 0800 0807 0505 81 0900 0a00",
  );
  const damage = fc.array(fc.tuple(fc.nat(ocd.length - 1), fc.nat(255)), { maxLength: 4 });

  it("an OCD is refused, or gives a layout that is usable or says why not", () => {
    expect(new SubcarrierLayout(parseOcd(Uint8Array.from(ocd))).fault).toBeUndefined();
    fc.assert(
      fc.property(damage, (changes) => {
        const parsed = unlessMalformed(() =>
          parseOcd(changes.reduce((body, [at, byte]) => body.with(at, byte), Uint8Array.from(ocd))),
        );
        const layout = parsed && new SubcarrierLayout(parsed);
        if (layout && !layout.fault)
          expect(layout.routes().filter(Boolean).length).toBe(layout.dataSubcarriers.length);
      }),
      runs(150),
    );
  });

  it("no management message, stream of bytes or PLC frame makes its parser throw", () => {
    const small = fc.array(fc.oneof(fc.nat(9), fc.nat(255)), { maxLength: 40 });
    fc.assert(
      fc.property(
        fc.constantFrom(1, 2, 33, 35, 49, 50, 51),
        small,
        fc.option(fc.nat(60), { nil: undefined }),
        (type, body, pointer) => {
          const layer = new MacLayer(new Counters(), () => {});
          layer.push({ frames: buildMessage(type, body) });
          expect(layer.plant.messages).toEqual({ [type]: 1 });
          expect(reassemble([{ payload: Uint8Array.from(body), pointer }])).toEqual([]);
          expect(parsePlcBlocks(Uint8Array.from(body)).triggers).toEqual([]);
        },
      ),
      runs(400),
    );
  });
});
