import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { concatenate, uint16Bytes, uint32Bytes } from "../../../common/bits/packing.js";
import { buildLls, LLS_TABLE } from "../../../demux/atsc3/lls.js";
import { parseDataUnits, parseMmtp } from "../../../demux/mmtp/packet.js";
import { parseMessage } from "../../../demux/mmtp/signalling.js";
import { boxAt, buildBox } from "../../../demux/mp4/boxes.js";
import {
  audioEntry,
  broadcast,
  damaged,
  fewerRuns,
  initOf,
  mmtp,
  mpuPackets,
  numbersIn,
  pesOn,
  pmtVersionsIn,
  PORT,
  receiveBroadcast,
  samplesIn,
  segmentOf,
  slt,
  SOURCE,
  timed,
} from "../../support/atsc3.js";
import { upTo } from "../../support/packets.js";
import { ascii, bytes } from "../../support/streams.js";

const LIST = slt([[1, 2]]);
const PACKET_ID = 35;

/** An MP table with one asset and the time of one MPU. It is a subset, unless it names its package. */
function mpTable(mpu, packetId = PACKET_ID, packageId = undefined) {
  const times = [0, 1, 12, ...uint32Bytes(mpu), ...uint32Bytes(3.9e9 + mpu), 0, 0, 0, 0];
  const asset = [
    0,
    ...uint32Bytes(0),
    ...uint32Bytes(1),
    7,
    ...ascii("ac-3"),
    0xfe,
    1,
    0,
    ...uint16Bytes(packetId),
  ];
  const [id, ...name] = packageId ? [0x20, packageId.length, ...packageId, 0, 0] : [0x12];
  const body = [0xfc, ...name, 1, ...asset, ...uint16Bytes(times.length), ...times];
  return [0, id, 0, ...uint16Bytes(4 + body.length), id, 0, ...uint16Bytes(body.length), ...body];
}

function usbd(serviceId, elements) {
  const xml = ascii(`<B><UserServiceDescription>${elements}</UserServiceDescription></B>`);
  const head = [...bytes("8100 00 00000000"), ...uint16Bytes(serviceId), ...bytes("0001 00 01 00")];
  return [...head, ...uint32Bytes(xml.length), ...xml];
}

const PROTECTED = '<ComponentInfo componentProtectedFlag="true"/>';
const signalling = (...messages) => messages.map((each) => mmtp({ id: 0, sequence: 0 }, 2, [0, 0, ...each]));

/** Each MPU's packets by what they carry. A sample takes three. */
function mpus(count, hasHints = true, initAt = () => initOf(), { packetId = PACKET_ID, first = 0 } = {}) {
  const flow = { id: packetId, sequence: 0 };
  return upTo(count)
    .map((n) => first + n)
    .map((mpu) => ({
      table: [mmtp(flow, 2, [0, 0, ...mpTable(mpu, packetId)])],
      metadata: mpuPackets(flow, mpu, 0, initAt(mpu), 400),
      moof: mpuPackets(flow, mpu, 1, boxAt(segmentOf(mpu), 0).bytes, 400),
      samples: samplesIn(mpu).flatMap(({ data }, n) => {
        const hint = [
          new Uint8Array(19),
          Uint8Array.from(uint32Bytes(data.length)),
          buildBox("muli", "\0\0\0"),
        ];
        const headerOf = (offset) => [...[mpu + 1, n + 1, offset].flatMap(uint32Bytes), 0, 0];
        return mpuPackets(flow, mpu, 2, concatenate([...(hasHints ? hint : []), data]), 100, headerOf);
      }),
    }));
}

const packetsOf = (units) =>
  broadcast(
    LIST,
    timed(
      1,
      units.map((unit) => Object.values(unit).flat()),
    ),
  );
const received = (units) => receiveBroadcast(packetsOf(units));

describe("an MMTP service", () => {
  it.each([true, false])("gives its samples, with hint samples or without: %s", (hasHints) => {
    const result = received(mpus(3, hasHints));
    expect(numbersIn(result)).toEqual(upTo(30));
    expect(result.analysis.faults).toEqual([]);
  });

  it("takes an MPU's packets backwards and twice", () => {
    const backwards = mpus(3).map((unit) => ({
      all: Object.values(unit)
        .flat()
        .reverse()
        .flatMap((packet) => [packet, packet]),
    }));
    expect(numbersIn(received(backwards))).toEqual(upTo(30));
  });

  it("loses only the samples of the packets that are lost", () => {
    const [first, second, third] = mpus(3);
    fc.assert(
      fc.property(fc.subarray(upTo(30), { maxLength: 5 }), (lost) => {
        const rest = { ...second, samples: second.samples.filter((_, n) => !lost.includes(n)) };
        const missing = lost.map((n) => 10 + Math.floor(n / 3));
        expect(numbersIn(received([first, rest, third]))).toEqual(
          upTo(30).filter((n) => !missing.includes(n)),
        );
      }),
      fewerRuns(10),
    );
  });

  it.each(["table", "metadata", "moof"])("loses no sample and no time with an MPU's %s", (part) => {
    const units = mpus(3);
    units[1][part] = [];
    const result = received(units);
    const times = pesOn(result.stream, 65).map(({ presentSeconds }) => presentSeconds);
    expect(numbersIn(result)).toEqual(upTo(30));
    expect(times[15] - times[0]).toBeCloseTo(1.5, 3);
  });

  it("keeps an MPU's own codec settings, though the next one's come before it is closed", () => {
    const initAt = (mpu) => initOf(audioEntry(mpu < 2 ? "ac-3" : "ec-3"));
    expect(pmtVersionsIn(received(mpus(4, true, initAt)))).toEqual([0, 20]);
  });

  it("reads version 0 with a header extension, and aggregated samples", () => {
    const unit = (n) => `000f 00000001 0000000${n} 00000000 0000 a${n}`;
    const packet = parseMmtp(
      Uint8Array.from(
        bytes(`02 00 0023 00000000 00000005 0001 0001 ff 0028 29 00 00000007 ${unit(1)} ${unit(2)}`),
      ),
    );
    expect(packet).toMatchObject({ packetId: 35, type: 0, sequence: 5 });
    expect(parseDataUnits(packet.payload)).toMatchObject(
      [1, 2].map((n) => ({ mpuSequence: 7, sampleNumber: n, bytes: Uint8Array.of(0xa0 + n) })),
    );
  });

  it("reads the MP table in a PA message, and the USBD's flag of protection", () => {
    const table = mpTable(4).slice(5);
    const access = Uint8Array.from([
      0,
      0,
      0,
      ...uint32Bytes(5 + table.length),
      1,
      ...table.slice(0, 4),
      ...table,
    ]);
    expect(parseMessage(access).tables[0].assets).toEqual([{ packetId: PACKET_ID, times: [[4, 3.9e9 + 4]] }]);
    const packets = broadcast(LIST, timed(1, [signalling(usbd(1, PROTECTED))]));
    expect(() => receiveBroadcast(packets, { service: [1] })).toThrow("is encrypted under DRM");
  });

  it("gives a short stream of whole packets, however its packets are damaged", () => {
    const packets = packetsOf(mpus(2).map((unit) => ({ ...unit, samples: unit.samples.slice(0, 6) })));
    fc.assert(
      fc.property(
        fc.array(fc.tuple(fc.nat(), fc.nat(), fc.nat(255)), { maxLength: 30, size: "max" }),
        (changes) => {
          const { length } = receiveBroadcast(damaged(packets, changes)).stream;
          expect([length % 188, length < 1e6]).toEqual([0, true]);
        },
      ),
      fewerRuns(3),
    );
  });
});

describe("MMTP services on one address and port", () => {
  const entry = (id) => `<Service serviceId="${id}" serviceCategory="1"><BroadcastSvcSignaling slsProtocol="2"
    slsDestinationIpAddress="239.255.9.1" slsDestinationUdpPort="${PORT}"/></Service>`;
  const BOTH = buildLls(SOURCE, LLS_TABLE.serviceList, `<SLT bsid="9">${entry(1)}${entry(2)}</SLT>`);
  const naming = (id, name) => usbd(id, `<MPUComponent mmtPackageId="${name}"/>`);
  /** Service n has packet id 34 + n, and three MPUs from number 10 (n - 1). */
  const tableOf = (id, packageId) => mpTable(10 * (id - 1), 34 + id, packageId);
  const mediaOf = (id) => mpus(3, true, undefined, { packetId: 34 + id, first: 10 * (id - 1) });

  /** The messages come once, after the first MPUs. Returns the samples of each track of each service. */
  function tracksOf(list, ...messages) {
    const media = [1, 2].map((id) =>
      timed(
        1,
        mediaOf(id).map((unit) => Object.values(unit).flat()),
      ),
    );
    const result = receiveBroadcast(broadcast(list, ...media, timed(1, [[], signalling(...messages)])));
    return result.analysis.services.map(({ streams }) => streams.map(({ pid }) => numbersIn(result, pid)));
  }
  const APART = [[upTo(30)], [upTo(30).map((n) => 100 + n)]];

  it("are told apart by the packages that their USBDs name, whichever comes first", () => {
    const tables = [tableOf(1, ascii("one")), tableOf(2, ascii("two"))];
    const usbds = [naming(1, "one"), naming(2, "two")];
    expect(tracksOf(BOTH, ...usbds, ...tables)).toEqual(APART);
    expect(tracksOf(BOTH, ...tables, ...usbds)).toEqual(APART);
  });

  it("are told apart with no USBD, if their packages have their ids", () => {
    expect(tracksOf(BOTH, tableOf(1, [0, 1]), tableOf(2, [0, 2]))).toEqual(APART);
  });

  it("are each protected by their own USBD only", () => {
    const packets = broadcast(BOTH, timed(1, [signalling(usbd(1, PROTECTED), usbd(2, ""))]));
    expect(receiveBroadcast(packets).serviceList.map((each) => each.protected)).toEqual([true, false]);
  });

  it("need no matching package where the service list has only one", () => {
    const media = timed(
      1,
      mediaOf(1).map((unit) => Object.values({ ...unit, table: [] }).flat()),
    );
    const messages = timed(1, [signalling(naming(1, "one"), tableOf(1, ascii("other")))]);
    expect(numbersIn(receiveBroadcast(broadcast(LIST, messages, media)))).toEqual(upTo(30));
  });
});
