import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { concatenate } from "../../../common/bits/packing.js";
import { Reader } from "../../../common/bits/reader.js";
import { captureHeader, captureRecords } from "../../../demux/ip/capture-writer.js";
import { analysisSchema } from "../../../demux/monitor/analysis.js";
import { buildAddressed } from "../../../demux/mpe/section.js";
import { readCorrection } from "../../../demux/rcs/fields.js";
import { settings } from "../../../frontends/standards/dvb-rcs/modulator/settings.js";
import { testPlan } from "../../../frontends/standards/dvb-rcs/modulator/test-plan.js";
import { dataStream } from "../../../simulator/networks/data-stream.js";
import { rcsForwardLink } from "../../../simulator/networks/rcs-forward.js";
import * as build from "../../../simulator/networks/rcs-sections.js";
import { workspace } from "../../support/cli.js";
import { numberedSource, upTo } from "../../support/packets.js";
import {
  analyse,
  bytes,
  packetsOf,
  raised,
  readStream,
  section,
  tagged,
  withCrc,
} from "../../support/streams.js";

const { path } = workspace();
const PLAN = testPlan(settings.parse({ carriers: 2 }));
const TABLES = [build.buildSct(PLAN, 5), build.buildFct(PLAN), build.buildTct(PLAN)];
const MAC = [0, 0, 0x5e, 0, 0x53, 9];
const monitor = (...sections) =>
  analyse(packetsOf([...TABLES, ...sections].map((each) => [0x300, each]))).dvbRcs;
const tim = (status, ...descriptors) => build.buildTim(MAC, status, descriptors);
const logon = (logonId) => tagged(0xa2, [1, 0, logonId], bytes("02 00010020"));
const plain = (value) => JSON.parse(JSON.stringify(value));

describe("DVB-RCS forward signalling", () => {
  it("gives the plan, the load, the terminals and the clock of a whole forward link", () => {
    const next = dataStream(numberedSource, rcsForwardLink)(0, 2e6);
    const { analysis, datagrams } = readStream(
      upTo(1330).map(() => next()),
      { mpe: true },
    );
    const {
      networks: [network],
      ...rest
    } = analysis.dvbRcs;
    expect(plain(network.plan)).toEqual(plain(testPlan(settings.parse({}))));
    expect(network.superframes[0]).toMatchObject({
      carriers: 1,
      trafficSlots: 24,
      lastOccupancyPercent: 66.7,
    });
    expect(network.terminals[3]).toMatchObject({
      mac: "00:00:5e:00:53:04",
      logonId: 4,
      frequencyHz: -16_000,
      ebN0Db: 6,
    });
    expect(network.satellites[0].x / 1e6).toBeCloseTo(41.083);
    expect(rest).toMatchObject({
      clock: { pid: 0x200, packets: 49, lateUpdates: 0 },
      mapAt: [{ serviceId: 1 }],
      map: [
        {
          networkId: 1,
          forwardLinks: [{ frequencyHz: 19.7e9, orbitalDegrees: 13, codeRate: "3/4" }],
          returnLinks: [{ superframe: 0 }],
        },
      ],
      setup: {
        contention: { timeoutMs: 1000, longestWaitMs: 2000 },
        correctionControl: { mostSyncLosses: 5 },
      },
    });
    expect(rest.events.map(({ event }) => event)).toEqual(upTo(4).map(() => "logged on"));
    expect([datagrams.length > 250, raised(analysis)]).toEqual([true, []]);
  });

  it("is written as Wireshark reads it", () => {
    const cmt = build.buildCmt([
      { groupId: 1, logonId: 7, correction: build.correctionFields(-3, 8.5, -420) },
    ]);
    const tbtp = build.buildTbtp(1, 99, [[{ frame: 1, logonId: 7, firstSlot: 300, slots: 5 }]]);
    writeFileSync(
      path("tables.pcap"),
      concatenate([captureHeader(147), captureRecords([TABLES[0], cmt, tbtp], 0)]),
    );
    const options = [
      'uat:user_dlts:"User 0 (DLT=147)","dvb-s2_table","0","","0",""',
      "dvb-s2_table.rcs_protocol:RCS protocol",
    ];
    const text = execFileSync(
      "tshark",
      ["-r", path("tables.pcap"), "-V", ...options.flatMap((option) => ["-o", option])],
      { stdio: "pipe" },
    );
    const lines = [
      "center frequency: 297500000",
      "Superframe count: 5",
      "burst time correction: -3",
      "EsN0: 17",
      "frequency correction: -42",
    ];
    for (const line of [...lines, "Superframe count: 99", "Start slot: 300", "Assignment count: 4"])
      expect(String(text)).toContain(line);
    expect(monitor(cmt, tbtp).networks[0].terminals).toMatchObject([
      { logonId: 7, timeUs: -0.1111, ebN0Db: 8.5, frequencyHz: -420, slots: 5 },
    ]);
  });

  it("reads a slot type with its own permutation, and a frame that goes on in a second section", () => {
    const tct = section(0xa2, 1, bytes("00 09 1e8480 001405 0203 e7 08 08 0c d3 0b 0018 0000 0018 05 1bc0"), {
      version: 1,
    });
    const part = (number, first, offset) =>
      section(0xa1, 1, bytes(`00 00 00000000 0006 ${first} 00 ${offset} 00000000 09 02`), {
        number,
        lastNumber: 1,
        version: 1,
      });
    const { plan } = monitor(tct, part(0, "0000", "000000"), part(1, "0003", "ffff9c")).networks[0];
    expect(plain(plan.slotTypes)).toEqual([
      {
        ...{
          id: 9,
          symbolRate: 2e6,
          durationTicks: 3005,
          burstStartTicks: 303,
          content: "sync",
          code: "turbo",
          codeRate: "4/5",
        },
        ...{ reversed: true, reedSolomon: false, crc: true, permutation: [11, 24, 0, 24], preamble: "01233" },
        sac: { bytes: 12, requests: 2, control: true, groupId: false, logonId: true },
      },
    ]);
    expect(plan.frameTypes[0].runs.map(({ first, count, offsetHz }) => [first, count, offsetHz])).toEqual([
      [0, 3, 0],
      [3, 3, -10_000],
    ]);
  });

  it("scales a correction as the standard's example does", () => {
    const correction = readCorrection(new Reader(Uint8Array.from(bytes("d2 05 fd"))));
    expect(correction).toEqual({
      measuredOn: "ACQ",
      timeUs: Number((0b101_10 / 27).toFixed(4)),
      powerDb: -1.5,
    });
  });

  it("keeps repeating assignments until they are released, through superframes with no table", () => {
    const tbtp = (count, entries) => section(0xa5, 1, bytes(`01 ${count} 00 00 ${entries}`));
    const { superframes, terminals } = monitor(
      tbtp("fffe", "0001 0007 a004 03 0b 0008 0010 0b"),
      tbtp("0001", "0001 0007 4004 0b ffff 0000 00"),
    ).networks[0];
    expect(superframes[0]).toMatchObject({
      trafficSlots: 48,
      observed: 4,
      occupancyPercent: 25,
      peakOccupancyPercent: 50,
      lastOccupancyPercent: 0,
    });
    expect(terminals.map(({ logonId, slots }) => [logonId, slots])).toEqual([
      [7, 36],
      [8, 12],
    ]);
  });

  it("follows a terminal from refusal to log-off, and reads no encrypted message", () => {
    const echo = tagged(0xa6, [0x80, 1]);
    const secret = buildAddressed(0xb0, MAC, Uint8Array.of(0x10, 0, ...echo), [0xe1, 0, 0]);
    const summary = monitor(
      tim(0x40, echo),
      tim(0, logon(3)),
      tim(0, logon(3)),
      secret,
      tim(0x02, echo),
      tim(0x08, echo),
      tim(0, echo),
      tim(0, logon(4)),
      tim(0x10, echo),
    );
    expect(summary.events.map(({ event }) => event)).toEqual([
      "busy",
      "logged on",
      "held",
      "logged off",
      "logged on",
      "logged off",
    ]);
    expect(summary.networks[0].terminals).toMatchObject([
      { mac: "00:00:5e:00:53:09", state: "logged off", status: ["logOff"] },
    ]);
    expect(summary.notes).toContain("Encrypted, and not read: 1 TIM");
  });

  it("reads the other descriptors, and none from the padding", () => {
    const descriptors = [
      tagged(0xa0, [0x30, 0]),
      tagged(0xa2, bytes("01 0002 14 2123 0456")),
      tagged(0xa3, bytes("05 0064 03 0010 01 02 0007")),
      tagged(0xa5, bytes("0001 0002 01 aaaa bbbb")),
      tagged(0xaa, bytes("0001 a203")),
    ];
    const padded = buildAddressed(
      0xb0,
      MAC,
      Uint8Array.of(0, 4, ...descriptors.flat(), ...tagged(0xa6, [0x80, 1])),
    );
    const failure = build.buildTim([0, 0, 255, 255, 255, 255], 0x65, [tagged(0xa6, [0x80, 2])]);
    const summary = monitor(padded, failure);
    expect(summary.networks[0].terminals[0].setup).toEqual({
      networkLayerInfo: "3000",
      logon: {
        groupId: 1,
        logonId: 2,
        security: true,
        requestMethods: ["labelling"],
        traffic: "mpeg",
        pid: 0x123,
        controlPid: 0x456,
      },
      acq: {
        timeThreshold: 5,
        frequencyThreshold: 100,
        repeats: 3,
        startSuperframe: 16,
        frame: 1,
        period: 2,
        slot: 7,
      },
      encryptedIds: { startSuperframe: 1, period: 2, count: 2 },
      tableUpdate: { networkId: 1, tables: [{ tableId: 0xa2, version: 3 }] },
    });
    expect(summary).toMatchObject({
      status: ["returnLinkFailure", "schedulerFailure"],
      setup: { echo: 0x8002 },
    });
  });

  it.each(["01", "00"])("reads the delays that go with the clock, counted as %s", (count) => {
    const delays = withCrc(bytes(`a6 7018 0001 c1 00 00 ${count} 01 02 00546000 ${count} 01 03 00546000 00`));
    expect(monitor(delays).networks[0].delays).toEqual([
      { link: "forward", satelliteId: 1, stationId: 2, delayMs: 120 },
      { link: "return", satelliteId: 1, stationId: 3, delayMs: 120 },
    ]);
  });

  it("is not seen in another system's tables of the same ids", () => {
    const others = [0xa0, 0xa1, 0xa2, 0xa4].map((tableId) => [
      0x30,
      section(
        tableId,
        1,
        upTo(tableId === 0xa4 ? 5 : 60).map(() => 0),
      ),
    ]);
    expect(analyse(packetsOf(others)).dvbRcs).toBeUndefined();
  });

  it("survives any change to a table behind a good CRC", () => {
    const samples = [
      ...TABLES,
      tim(0, logon(3)),
      build.buildTbtp(1, 9, [[{ frame: 0, logonId: 3, firstSlot: 4, slots: 5 }]]),
    ];
    const changes = fc.array(fc.tuple(fc.nat(120), fc.nat(255)), { maxLength: 6 });
    fc.assert(
      fc.property(
        fc.array(fc.tuple(fc.constantFrom(...samples), changes), { minLength: 1, maxLength: 8 }),
        (damaged) => {
          const sections = damaged.map(([sample, edits]) => {
            const body = sample.slice(0, -4);
            for (const [at, byte] of edits) body[3 + (at % (body.length - 3))] = byte;
            return [0x300, withCrc(body)];
          });
          expect(
            analysisSchema.safeParse(
              analyse(packetsOf([...TABLES.map((table) => [0x300, table]), ...sections])),
            ).error,
          ).toBeUndefined();
        },
      ),
    );
  });
});
