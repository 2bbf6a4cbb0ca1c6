import { describe, expect, it } from "vitest";
import { buildPat } from "../../../demux/si/build.js";
import { pcrOf, pidOf } from "../../../demux/ts/packet.js";
import { adaptationPacket, Packetiser } from "../../../demux/ts/packetiser.js";
import { split } from "../../support/packets.js";
import { analyse, ascii, packetsOf, pmt, raised, readStream, sdt } from "../../support/streams.js";

/** Steps are sections as [pid, bytes], or a PID that sends one packet. Both services' PMTs share PID 100. */
function multiplex(steps) {
  const packetisers = new Map([201, 202, 203, 301].map((pid) => [pid, new Packetiser(pid)]));
  return steps.flatMap((step) =>
    Array.isArray(step) ? packetsOf([step], packetisers) : packetisers.get(step).unit(Uint8Array.of(0, 0, 1)),
  );
}

const pat = (ids, version) => [
  0,
  buildPat(
    1,
    ids.map((id) => ({ id, pmtPid: 100 })),
    version,
  ),
];
const own = (audioPid, version) => [
  100,
  pmt(
    2,
    301,
    [
      [2, 201],
      [3, audioPid],
    ],
    { version },
  ),
];
const TABLES = [
  pat([2, 3]),
  [100, pmt(3, 301, [[2, 301]])],
  own(202, 0),
  [17, sdt({ 2: ascii("Two"), 3: ascii("Three") })],
];
const pidsOf = (stream) => split(stream).map((packet) => pidOf(packet));
const cutOut = (packets, choice = 2) => readStream(packets, { service: [choice] }).service;

describe("cutting a service out", () => {
  it.each([2, "2", "0x02", " two"])("by %j gives it alone, from before its tables came", (choice) => {
    const service = cutOut(multiplex([201, 301, 202, ...TABLES, 201, 301]), choice);
    expect(pidsOf(service)).toEqual([0, 100, 201, 202, 0, 100, 17, 201]);
    const analysis = analyse([service]);
    expect(analysis.services).toMatchObject([{ id: 2, name: "Two", pids: [201, 202] }]);
    expect(raised(analysis)).toEqual([]);
  });

  it("follows a change of the PMT, and a time out of the PAT", () => {
    const first = multiplex([
      ...TABLES,
      201,
      202,
      203,
      own(203, 1),
      202,
      203,
      pat([3], 1),
      201,
      pat([2, 3], 2),
      201,
    ]);
    const padding = Array.from({ length: 200 }, () => adaptationPacket(999, 0, Uint8Array.of(0)));
    const packets = [...first.slice(0, 6), ...padding, ...first.slice(6)];
    expect(pidsOf(cutOut(packets)).filter((pid) => pid > 200)).toEqual([201, 202, 203, 201]);
  });

  it("keeps a clock that rides on another service, and nothing else of it", () => {
    const clock = Uint8Array.of(
      0x47,
      0x01,
      0x2d,
      0x30,
      7,
      0x10,
      0,
      0,
      0,
      1,
      0x7e,
      0,
      ...new Uint8Array(176).fill(9),
    );
    const last = split(cutOut([...multiplex([...TABLES, 201]), clock])).at(-1);
    expect([pidOf(last), pcrOf(last, 0), last.includes(9)]).toEqual([301, 600, false]);
  });

  it("refuses one that is scrambled, and not its clear neighbour", () => {
    const packets = multiplex([...TABLES, 301, 201]);
    packets.at(-1)[3] |= 0x80;
    expect(() => cutOut(packets)).toThrow("Service 2 (Two) is scrambled");
    expect(pidsOf(cutOut(packets, 3))).toContain(301);
  });

  it.each([
    ["Four", /no service "Four". Give --service one of 2 \(Two\), 3 \(Three\)/],
    [null, /several services/],
  ])("lists the services when %j names none", (choice, message) => {
    expect(() => cutOut(multiplex(TABLES), choice)).toThrow(message);
  });
});
