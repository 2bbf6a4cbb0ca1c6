import { describe, expect, it } from "vitest";
import { hasPayload, hasPts, NULL_PACKET, payloadOf, pcrOf, pidOf } from "../../../demux/ts/packet.js";
import { adaptationPacket } from "../../../demux/ts/packetiser.js";
import {
  analyse,
  BIT_RATE,
  bytes,
  packetsOf,
  programme,
  raised,
  sdt,
  section,
  setPcr,
} from "../../support/streams.js";

const PAT = 0;
const CAT = 1;
const NIT = 16;
const SDT = 17;
const EIT = 18;
const RST = 19;
const TIME = 20;
const PMT = 256;
const VIDEO = 257;
const AUDIO = 258;
const CLEAN = programme(36);

/** A copy of the clean stream, with ways to spoil it. Times are in milliseconds, which are packets. */
function spoilt(spoil) {
  const packets = CLEAN.map((packet) => packet.slice());
  const find = (pid, from, to = Infinity, test = () => true) =>
    [...packets.keys()].filter(
      (i) => i >= from && i < to && pidOf(packets[i]) === pid && test(packets[i], 0),
    );
  const renumber = (pid) => {
    let counter = -1;
    for (const i of find(pid, 0))
      packets[i][3] = (packets[i][3] & 0xf0) | ((counter += Number(hasPayload(packets[i], 0))) & 15);
  };
  const silence = (pid, from, to, test) => {
    for (const i of find(pid, from, to, test)) packets[i] = NULL_PACKET;
    renumber(pid);
  };
  const insert = (pid, data, ...times) => {
    for (const time of times) [packets[find(0x1fff, time)[0]]] = packetsOf([[pid, data]]);
    renumber(pid);
  };
  const pcrs = (from, to) =>
    find(VIDEO, from, to, (packet) => pcrOf(packet, 0) !== undefined).map((i) => packets[i]);
  const shiftPcrs = (ticks, from, to) =>
    pcrs(from, to).forEach((packet) => setPcr(packet, pcrOf(packet, 0) + ticks));
  const first = (pid, from, test) => packets[find(pid, from, Infinity, test)[0]];
  spoil({ packets, find, silence, insert, pcrs, shiftPcrs, first });
  return analyse(packets);
}

const eitOther = (number) => section(0x4f, 9, bytes("0002 0002 01 4f"), { number, lastNumber: 1 });
const stray = section(0x3a, 0, []);
const tdt = bytes("70 7005 ee71 000003");

const FAULTS = [
  [["TS_sync_loss"], ({ packets }) => packets.splice(5020, 0, new Uint8Array(500))],
  [["Sync_byte_error"], ({ packets, find }) => (packets[find(0x1fff, 5000)[0]][0] = 0x46)],
  [["PAT_error_2"], ({ silence }) => silence(PAT, 5000, 5600)],
  [["PAT_error_2"], ({ insert }) => insert(PAT, stray, 5050)],
  [["Continuity_count_error"], ({ packets, find }) => (packets[find(AUDIO, 5000)[1]] = NULL_PACKET)],
  [
    ["Continuity_count_error"],
    ({ packets, find }) =>
      packets.fill(packets[find(SDT, 5000)[0]], ...[0, 2].map((n) => n + find(0x1fff, 5030)[0])),
  ],
  [["PMT_error_2"], ({ silence }) => silence(PMT, 5000, 5600)],
  [["PID_error"], ({ silence }) => silence(AUDIO, 30_000, Infinity)],
  [["Transport_error"], ({ first }) => (first(AUDIO, 5000)[1] |= 0x80)],
  [["CRC_error"], ({ first }) => (first(PMT, 5000)[16] ^= 1)],
  [["PCR_discontinuity_indicator_error"], ({ shiftPcrs }) => shiftPcrs(27e6 * 0.3, 5000)],
  [["PCR_accuracy_error"], ({ shiftPcrs }) => shiftPcrs(20, 5000, 5030)],
  [
    ["PTS_error"],
    ({ packets, find }) => find(AUDIO, 5000, 5800, hasPts).forEach((i) => (payloadOf(packets[i], 0)[7] = 0)),
  ],
  [["CAT_error"], ({ first }) => (first(AUDIO, 5000)[3] |= 0x80)],
  [["CAT_error"], ({ insert }) => insert(CAT, stray, 5000)],
  [["NIT_actual_error"], ({ silence }) => silence(NIT, 21_000, Infinity)],
  [["SI_repetition_error"], ({ insert }) => insert(SDT, section(0x4a, 1, bytes("f000 f000")), 1500, 12_500)],
  [["Unreferenced_PID"], ({ insert }) => insert(0x777, stray, 5000, 5600)],
  [["SDT_actual_error"], ({ silence }) => silence(SDT, 30_000, Infinity)],
  [["EIT_actual_error"], ({ silence }) => silence(EIT, 30_000, Infinity)],
  [["EIT_PF_error"], ({ insert }) => insert(EIT, eitOther(0), 1100, 11_100, 21_100)],
  [["RST_error"], ({ insert }) => insert(RST, stray, 5000)],
  [["TDT_error"], ({ silence }) => silence(TIME, 1000, Infinity)],
  // The standard has 3.2 raised beside a table's own indicator.
  [
    ["NIT_other_error", "SI_repetition_error"],
    ({ insert }) => insert(NIT, section(0x41, 2, bytes("f000 f000")), 1500, 12_500),
  ],
  [["SI_repetition_error", "SDT_other_error"], ({ insert }) => insert(SDT, sdt({}, 0x46, 2), 1500, 12_500)],
  [
    ["SI_repetition_error", "EIT_other_error"],
    ({ insert }) => [0, 1].forEach((n) => insert(EIT, eitOther(n), 1100 + 99 * n, 22_100 + 99 * n)),
  ],
  [["SI_repetition_error", "TDT_error"], ({ insert }) => insert(TIME, tdt, 3020, 3025)],
  // A PCR that is late is also too far from the last, unless it says so.
  [
    ["PCR_repetition_error"],
    ({ pcrs }) => {
      pcrs(5150, 5180)[0][5] |= 0x80;
      for (const packet of pcrs(5000, 5150)) packet[5] = 0;
    },
  ],
];

describe("TR 101 290", () => {
  it("raises nothing on a clean stream, which it times by its own clock", () => {
    const analysis = spoilt(() => {});
    expect(raised(analysis)).toEqual([]);
    expect(analysis).toMatchObject({ seconds: 36, bitRate: BIT_RATE });
  });

  it.each(FAULTS)("raises only %j for its fault", (expected, spoil) => {
    expect(raised(spoilt(spoil))).toEqual(expected);
  });

  it("has a fault here for every indicator", () => {
    const names = spoilt(() => {}).indicators.map(({ name }) => name);
    expect(new Set(FAULTS.flatMap(([expected]) => expected))).toEqual(new Set(names));
  });

  it("says where and when, once for each absence", () => {
    const { indicators } = spoilt(({ silence }) => silence(PMT, 5050, 9000));
    const entry = indicators.find(({ number }) => number === "1.5.a");
    expect(entry).toMatchObject({ count: 1, pids: [PMT], priority: 1, firstSeconds: expect.closeTo(5.5, 1) });
  });

  it.each([
    ["the 33-bit wrap", ({ shiftPcrs }) => shiftPcrs(2 ** 33 * 300 - 27e6 * 7, 0)],
    ["one duplicate", ({ packets, find }) => (packets[find(0x1fff, 5030)[0]] = packets[find(SDT, 5000)[0]])],
    [
      "an announced leap of the clock",
      ({ shiftPcrs, pcrs }) => {
        shiftPcrs(27e6 * 100, 5000);
        pcrs(5000)[0][5] |= 0x80;
      },
    ],
    [
      "an announced leap of a counter",
      ({ packets, find }) => {
        for (const i of find(SDT, 5500)) packets[i][3] ^= 8;
        packets[find(0x1fff, 5500)[0]] = adaptationPacket(SDT, 0, Uint8Array.of(0x80));
      },
    ],
  ])("takes %s as ordinary", (_name, spoil) => {
    const analysis = spoilt(spoil);
    expect([raised(analysis), analysis.seconds]).toEqual([[], 36]);
  });
});
