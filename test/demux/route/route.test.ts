import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { concatenate, uint16Bytes } from "../../../common/bits/packing.js";
import { buildBox } from "../../../demux/mp4/boxes.js";
import { buildFragment } from "../../../demux/mp4/writer.js";
import { OpenUnits } from "../../../demux/remux/open-units.js";
import { unpack } from "../../../demux/route/entity.js";
import { parseLct } from "../../../demux/route/lct.js";
import { PartialObject } from "../../../demux/route/partial-object.js";
import {
  audioEntry,
  broadcast,
  bundleOf,
  captureOf,
  damaged,
  fewerRuns,
  initOf,
  lct,
  mime,
  numbersIn,
  pesOn,
  pmtVersionsIn,
  receiveBroadcast,
  routeSeconds,
  SAMPLE_BYTES,
  samplesIn,
  segmentOf,
  slt,
  stsidOf,
  timed,
} from "../../support/atsc3.js";
import { upTo } from "../../support/packets.js";
import { bytes, readStream } from "../../support/streams.js";

const LIST = slt([[1, 1]]);
const received = (seconds, settings) => receiveBroadcast(broadcast(LIST, timed(1, seconds)), settings);
const head = (bundle = bundleOf(stsidOf([1]))) => [...lct(0, 1, bundle, 3), ...lct(1, 0xffff, initOf(), 7)];

/** Cuts an IPv4 packet into fragments of 64 bytes. */
const fragmentsOf = (ip, id) =>
  upTo(Math.ceil((ip.length - 20) / 64)).map((n) => {
    const part = ip.subarray(20 + 64 * n, 84 + 64 * n);
    const place = 8 * n + (84 + 64 * n < ip.length ? 0x2000 : 0);
    return Uint8Array.of(
      0x45,
      0,
      ...[20 + part.length, id, place].flatMap(uint16Bytes),
      ...ip.subarray(8, 20),
      ...part,
    );
  });

describe("LCT", () => {
  it.each([
    ["EXT_TOL of 24 bits", "12a00508 00000000 00000007 00000009 c2001234", 0x1234],
    [
      "EXT_FTI after EXT_TIME",
      "12a00a08 00000000 00000007 00000009 0202800001020304 4004000000005678 0000000000000000",
      0x5678,
    ],
    ["half-word identifiers", "12100308 00000000 0007 0009", undefined],
  ])("reads %s", (_, header, objectBytes) => {
    const packet = parseLct(Uint8Array.from(bytes(`${header} 00000100 aabb`)));
    expect(packet).toMatchObject({
      tsi: 7,
      toi: 9,
      codepoint: 8,
      objectBytes,
      offset: 256,
      payload: Uint8Array.of(0xaa, 0xbb),
    });
  });

  it("puts an object together from pieces that overlap, and knows which bytes it lacks", () => {
    fc.assert(
      fc.property(
        fc.array(fc.tuple(fc.nat(40), fc.nat(20))),
        fc.nat(59),
        fc.integer({ min: 1, max: 20 }),
        (pieces, start, count) => {
          const object = new PartialObject();
          const come = new Set(pieces.flatMap(([offset, length]) => upTo(length).map((i) => offset + i)));
          for (const [offset, length] of pieces)
            object.add(
              offset,
              Uint8Array.from(upTo(length), (i) => offset + i + 1),
            );
          const data = object.data();
          expect(data.has(start, start + count)).toBe(upTo(count).every((i) => come.has(start + i)));
          expect(data.bytes.every((byte, at) => byte === (come.has(at) ? at + 1 : 0))).toBe(true);
        },
      ),
    );
  });

  it("holds a bounded number of objects and of bytes, however many never end", () => {
    for (const heldBytes of [1, 10 << 20]) {
      let open = 0;
      const units = new OpenUnits(
        () => ({ heldBytes, isComplete: false, number: open++ }),
        () => open--,
        true,
      );
      for (const id of upTo(200)) units.add(id, 0, () => {});
      expect(open).toBe(heldBytes === 1 ? 64 : 6);
    }
  });
});

describe("a ROUTE service", () => {
  it("is named, numbered and evenly timed, with no fault", () => {
    const result = received(routeSeconds(4));
    const times = pesOn(result.stream, 65).map(({ presentSeconds }) => presentSeconds);
    expect(numbersIn(result)).toEqual(upTo(40));
    expect(times.map((seconds) => Math.round(1e4 * (seconds - times[0])))).toEqual(
      upTo(40).map((n) => 1e3 * n),
    );
    expect(result.analysis.services).toMatchObject([
      { id: 1, name: "Channel number 1", channel: "7.1", availability: 1 },
    ]);
    expect(result.analysis.faults).toEqual([]);
  });

  it("gives every sample once and in order, whatever the order of the packets and with no clock", () => {
    const packets = [LIST, ...timed(1, routeSeconds(3)).map(({ ip }) => ip)];
    const twice = [...packets, ...packets];
    fc.assert(
      fc.property(fc.shuffledSubarray(twice, { minLength: twice.length }), (order) => {
        expect(numbersIn(receiveBroadcast(order.map((ip) => ({ ip, seconds: 0 }))))).toEqual(upTo(30));
      }),
      fewerRuns(10),
    );
  });

  it("takes whole segments that have changed places, or that come again", () => {
    const [a, b, c, d, e] = routeSeconds(5);
    expect(numbersIn(received([a, c, b, [...d, ...a], e]))).toEqual(upTo(50));
  });

  it("takes a packet that comes half a second late, and sees no loss in a stray repeat", () => {
    const packets = timed(1, routeSeconds(5));
    const late = packets.find(({ seconds }) => seconds > 1.8);
    const strays = packets
      .filter((_, n) => n % 3 === 0)
      .map(({ ip, seconds }) => ({ ip, seconds: seconds + 2.5 }));
    const delayed = receiveBroadcast(
      broadcast(
        LIST,
        packets.map((each) => (each === late ? { ...each, seconds: 2.4 } : each)),
      ),
    );
    const repeated = receiveBroadcast(
      broadcast(
        LIST,
        packets,
        strays.filter(({ seconds }) => seconds < 5),
      ),
    );
    expect([numbersIn(delayed), numbersIn(repeated)]).toEqual([upTo(50), upTo(50)]);
    expect(Object.keys(repeated.counters).sort()).toEqual(["llsTables", "routeObjects"]);
  });

  it("is received from IP fragments, and passes over a packet that has no data", () => {
    const closing = bytes("12a20400 00000000 00000001 00000009");
    const packets = broadcast(LIST, timed(1, [[...routeSeconds(1)[0], closing]]));
    const pieces = packets.flatMap(({ ip, seconds }, id) =>
      fragmentsOf(ip, id).map((piece) => ({ ip: piece, seconds })),
    );
    const result = receiveBroadcast(pieces);
    expect([numbersIn(result), result.counters.badLctPackets]).toEqual([upTo(10), undefined]);
    expect(numbersIn({ stream: readStream([captureOf(pieces)], { service: [1] }, {}).service })).toEqual(
      upTo(10),
    );
  });

  it("does not take an initialisation segment whose end is lost", () => {
    const init = initOf(audioEntry("ec-3", buildBox("free", new Uint8Array(600))));
    const seconds = routeSeconds(4);
    seconds[1].unshift(...lct(1, 0xfffe, init, 7).slice(0, -1));
    expect(pmtVersionsIn(received(seconds))).toHaveLength(1);
  });

  it("does not mix two objects that have had the same TOI", () => {
    const [old, changed] = [[2], [1]].map((tsis) => lct(0, 1, bundleOf(stsidOf(tsis)), 3, 150));
    const seconds = routeSeconds(2, initOf(), new Uint8Array(0));
    expect(numbersIn(received([[...old.slice(0, -1), ...changed, ...seconds[0]], seconds[1]]))).toEqual(
      upTo(20),
    );
  });

  it("loses only the samples in a hole, and shows the loss", () => {
    const seconds = routeSeconds(4);
    const [lost] = seconds[2].splice(-3, 1);
    const start = parseLct(lost).offset - (segmentOf(2).length - 10 * SAMPLE_BYTES);
    const isHit = (n) => (n - 19) * SAMPLE_BYTES > start && (n - 20) * SAMPLE_BYTES < start + 400;
    const result = received(seconds);
    expect(numbersIn(result)).toEqual(upTo(40).filter((n) => !isHit(n)));
    expect([result.counters.routeIncompleteObjects, result.analysis.continuityErrors]).toEqual([1, 1]);
  });

  it("leaves out the samples that a wrong duration puts hours ahead", () => {
    const samples = samplesIn(0).with(4, { ...samplesIn(0)[4], durationSeconds: 3600 });
    const result = received([[...head(), ...lct(1, 1, buildFragment(1, 1, samples))]]);
    expect([numbersIn(result), result.counters.badSamples]).toEqual([upTo(5), 5]);
  });

  it("finds the next fragment of a segment whose start is lost", () => {
    const chunks = [0, 5].map((first) => buildFragment(1, 1, samplesIn(0).slice(first, first + 5)));
    expect(numbersIn(received([[...head(), ...lct(1, 1, concatenate(chunks)).slice(1)]]))).toEqual([
      5, 6, 7, 8, 9,
    ]);
  });

  it.each([
    ["plain", "", (body) => body],
    ["compressed", "Content-Encoding: gzip\r\n", gzipSync],
    [
      "chunked",
      "Transfer-Encoding: chunked\r\n",
      (body) =>
        concatenate(
          [body.subarray(0, 999), body.subarray(999), body.subarray(0, 0)].flatMap((part) => [
            Buffer.from(`${part.length.toString(16)}\r\n`),
            part,
            Buffer.from("\r\n"),
          ]),
        ),
    ],
  ])("reads entity mode: %s", (_, header, encode) => {
    const entity = concatenate([
      Buffer.from(`Content-Location: /etc/x\r\n${header}\r\n`),
      encode(segmentOf(0)),
    ]);
    expect(numbersIn(received([[...head(), ...lct(1, 1, entity, 9)]]))).toEqual(upTo(10));
  });

  it.each([
    ["compressed", gzipSync],
    [
      "signed",
      (bundle) => mime("signed", [bundle, "Content-Transfer-Encoding: base64\r\n\r\nAAEC"], "outer"),
    ],
    ["with bare line feeds", (bundle) => Buffer.from(String(bundle).replaceAll("\r", ""))],
  ])("reads a bundle that is %s", (_, wrap) => {
    expect(numbersIn(received(routeSeconds(1, initOf(), wrap(bundleOf(stsidOf([1]))))))).toEqual(upTo(10));
  });

  it("takes the best representation of a track, with the MPD's language", () => {
    const set = '<Representation id="r1" bandwidth="1"/><Representation id="r2" bandwidth="2"/>';
    const mpd = `<MPD><Period><AdaptationSet lang="es-MX">${set}</AdaptationSet></Period></MPD>`;
    const second = [...lct(2, 0xffff, initOf(audioEntry("ec-3")), 7), ...lct(2, 1, segmentOf(0))];
    const { analysis } = received([
      [...routeSeconds(1, initOf(), bundleOf(stsidOf([1, 2]), mpd))[0], ...second],
    ]);
    expect(analysis.services[0].streams).toMatchObject([{ codec: "E-AC-3", languages: ["spa"] }]);
  });

  it("starts with its video or audio, and has no outage if its captions come first", () => {
    const bundle = bundleOf(stsidOf([1, 2]));
    const captions = (n) => [
      ...lct(0, 1, bundle, 3),
      ...lct(2, 0xffff, initOf(buildBox("stpp"), "subtitles"), 7),
      ...lct(2, n + 1, segmentOf(n)),
    ];
    const result = received(
      routeSeconds(6, initOf(), bundle).map((packets, n) => [...captions(n), ...(n < 3 ? [] : packets)]),
    );
    expect([pesOn(result.stream, 66).length, result.analysis.faults]).toEqual([30, []]);
  });

  it("is reported as under DRM, and is not recorded", () => {
    const seconds = routeSeconds(2, initOf(audioEntry("enca", buildBox("sinf", buildBox("frma", "ac-4")))));
    const { serviceList, analysis } = received(seconds);
    expect(serviceList[0].protected).toBe(true);
    expect(analysis.services).toMatchObject([{ scrambled: true, streams: [{ codec: "AC-4" }] }]);
    expect(analysis.faults).toEqual([]);
    expect(() => received(seconds, { service: ["7.1"] })).toThrow("is encrypted under DRM");
  });

  it.each([
    [[], "its signalling never came to 239.255.9.1:5000"],
    [head().slice(0, 1), "no initialisation segment"],
    [[...head(), ...lct(1, 1, new Uint8Array(900))], "none of its segments came with a readable header"],
    [routeSeconds(1, initOf(audioEntry("xyz1")))[0], "does not know its codecs (xyz1)"],
  ])("says why it has nothing to record: %#", (packets, reason) => {
    expect(() => received([packets], { service: [1] })).toThrow(reason);
  });

  it("gives a short stream of whole packets, however its packets are damaged", () => {
    const packets = broadcast(LIST, timed(1, routeSeconds(2)));
    fc.assert(
      fc.property(
        fc.array(fc.tuple(fc.nat(), fc.nat(), fc.nat(255)), { maxLength: 40, size: "max" }),
        (changes) => {
          const { length } = receiveBroadcast(damaged(packets, changes)).stream;
          expect([length % 188, length < 1e6]).toEqual([0, true]);
        },
      ),
      fewerRuns(3),
    );
  });

  it("unpacks any text into a bounded list", () => {
    const words = fc.constantFrom(
      "--b",
      "--b--",
      "\r\n",
      "\n",
      "Content-Type: multipart/related; boundary=b",
      "A: b",
      " ",
      "ff",
      "Transfer-Encoding: chunked",
    );
    fc.assert(
      fc.property(
        fc.array(words, { maxLength: 200, size: "max" }),
        (text) => unpack(Buffer.from(text.join(""))).length <= 512,
      ),
    );
  });
});
