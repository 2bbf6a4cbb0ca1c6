import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { buildFrame } from "../../../demux/docsis/frame.js";
import { buildMessage } from "../../../demux/docsis/management.js";
import { capturedFrames } from "../../support/cable.js";
import { fixture, workspace } from "../../support/cli.js";
import { hex, upTo } from "../../support/packets.js";
import { bytes } from "../../support/streams.js";
import { streamOf } from "../../support/upstreams.js";

const { settop, path, read, json } = workspace();

function dissect(name, ...fields) {
  const flags = fields.flatMap((field) => ["-e", field]);
  const listing = execFileSync("tshark", ["-n", "-r", path(name), "-T", "fields", ...flags], {
    stdio: "pipe",
  });
  return listing
    .toString()
    .split("\n")
    .slice(0, -1)
    .map((line) => line.split("\t"));
}

describe("settop receive, on DOCSIS 3.1", () => {
  it("gets an outside transmitter's frames back, with no options", async () => {
    const { status, stderr } = await settop([
      "receive",
      fixture("docsis31"),
      "--pcap",
      "outside.pcap",
      "--report",
      "outside.json",
    ]);
    expect([status, read("outside.pcap").readUint32LE(20)]).toEqual([0, 143]);
    expect(stderr).toContain(
      "DOCSIS 3.1 4K, prefix 256, 23 MHz, A 128-QAM, B 16 to 256-QAM, 11 kHz from the centre, inverted",
    );
    const sent = capturedFrames(readFileSync(fixture("docsis31.sent.pcap"))).map(hex);
    const received = capturedFrames(read("outside.pcap"))
      .filter((frame) => frame[0] !== 0xc2)
      .map(hex);
    expect(sent).toEqual(expect.arrayContaining(received));
    expect(received.length).toBeGreaterThan(0.95 * sent.length);
    expect(json("outside.json").parameters).toMatchObject({
      interleaverDepth: 12,
      plcSubcarrier: 1900,
      excluded: [[2100, 2119]],
    });
  });

  it("writes frames that tshark finds whole, and that hold the programme", async () => {
    await settop("generate own --standard docsis31 --profiles 64,256/512 --snr 33 --duration 0.07");
    await settop("receive own --pcap own.pcap");
    const rows = dissect("own.pcap", "docsis.hcs.status", "_ws.malformed", "docsis_mgmt.type");
    expect(new Set(rows.map((row) => row.join()))).toEqual(new Set(["1,,", "1,,1", "1,,49", "1,,50"]));
    await settop("receive own.pcap --flow 233.252.0.2 --report inner.json");
    expect(json("inner.json")).toMatchObject({ analysis: { continuityErrors: 0 } });
    expect(json("inner.json").packets).toBeGreaterThan(2000);
  });

  it("refuses a channel that cannot be", async () => {
    const { status, stderr } = await settop(
      "generate bad --standard docsis31 --cyclic-prefix 192 --roll-off-period 256",
    );
    expect([status, stderr]).toEqual([2, expect.stringContaining("roll-off period must be shorter")]);
  });
});

describe("DOCSIS on PID 0x1FFE", () => {
  const downstream = "01 0f 010105 02041cb0b6c0 030111 040101";
  const frames = [
    ...buildMessage(1, bytes("01020304")),
    ...buildMessage(2, bytes("03 07 04 05  010120 0204 01c9c380")),
    ...buildMessage(51, bytes("09 01 00 05  1c0102 1d04 00989680")),
    ...buildMessage(33, bytes(`06 02 01 05  ${downstream}`)),
    ...buildMessage(33, bytes("06 02 02 05  02 07 010104 02020506  07 03 010103")),
    ...upTo(9).map((i) => buildFrame(0, new Uint8Array(64 + 90 * i).fill(i))),
  ];

  it("is read as tshark reads it", async () => {
    await settop("receive - --pcap ts.pcap --report ts.json", { input: streamOf(frames) });
    expect(capturedFrames(read("ts.pcap")).map(hex)).toEqual(frames.map(hex));
    const dissected = (field) => dissect("ts.pcap", field).flat().filter(Boolean).map(Number);
    const { syncTimestamp, upstreams, macDomain } = json("ts.json").docsis;
    expect([syncTimestamp]).toEqual(dissected("docsis_sync.cmts_timestamp"));
    expect([upstreams[0].frequencyHz]).toEqual(dissected("docsis_ucd.freq"));
    expect([upstreams[0].symbolRate / 1e3]).toEqual(dissected("docsis_ucd.symrate"));
    expect(upstreams[1]).toMatchObject({ channelId: 9, subcarrierSpacingHz: 50e3, subcarrierZeroHz: 10e6 });
    expect([macDomain.downstreams[0].frequencyHz]).toEqual(
      dissected("docsis_mdd.downstream_active_channel_list_frequency"),
    );
    expect(macDomain).toMatchObject({
      downstreams: [{ channelId: 5, annex: "B", modulation: "256-QAM", primaryCapable: true }],
      serviceGroups: [{ id: 4, channelIds: [5, 6] }],
      upstreamChannelIds: dissected("docsis_mdd.upstream_active_channel_list_upstream_channel_id"),
    });
  });
});
