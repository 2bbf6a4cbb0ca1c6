import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, describe, expect, it } from "vitest";
import { concatenate, uint16Bytes } from "../../../common/bits/packing.js";
import { captureHeader, captureRecords } from "../../../demux/ip/capture-writer.js";
import { buildPat } from "../../../demux/si/build.js";
import { workspace } from "../../support/cli.js";
import { cut, hex } from "../../support/packets.js";
import { ascii, bytes, packetsOf, programme, sdt, udpPacket, withCrc } from "../../support/streams.js";

const { path, start, settop, read, json } = workspace();
const STREAM = concatenate(programme(2));
const DATAGRAMS = cut(STREAM, [1316]);

beforeAll(() => writeFileSync(path("a.ts"), STREAM));

async function boundSocket() {
  const socket = createSocket({ type: "udp4", recvBufferSize: 1 << 20 });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  return socket;
}

describe("settop analyze", () => {
  it("prints a summary, and writes the guide", async () => {
    const { stdout } = await settop("analyze a.ts --xmltv guide.xml");
    expect(stdout.toString()).toMatch(
      /2 s, 1.504 Mbit\/s[^]*1 Test Card[^]*video +MPEG-2[^]*TR 101 290: \d+ of 24 indicators not measured, and none of the others raised/,
    );
    expect(read("guide.xml").toString()).toContain(">Colour bars</title>");
  });

  it("gives as JSON what receive puts in its report", async () => {
    const { stdout } = await settop("analyze - --json", { input: STREAM });
    await settop("receive a.ts --report a.json");
    expect(JSON.parse(stdout)).toMatchObject({
      packets: 2000,
      networkName: "settop",
      services: [{ pids: [257, 258] }],
    });
    expect(JSON.parse(stdout)).toEqual(json("a.json").analysis);
  });

  it("stops after --duration by the stream's clock", async () => {
    expect(JSON.parse((await settop("analyze a.ts --json --duration 0.5005")).stdout).packets).toBe(501);
  });

  it("takes --charset, and keeps a name from driving the terminal", async () => {
    const name = [0xbd, 0xde, 0x8a, ...ascii("\x1b[2J")];
    const input = concatenate(
      packetsOf([
        [0, buildPat(1, [{ id: 5, pmtPid: 99 }])],
        [17, sdt({ 5: name })],
      ]),
    );
    expect((await settop("analyze - --charset ISO-8859-5", { input })).stdout.toString()).toContain(
      "5 Но [2J (no PMT)",
    );
  });

  it("reads the pcapng that Wireshark saves", async () => {
    writeFileSync(
      path("a.pcap"),
      concatenate([
        captureHeader(101),
        captureRecords(
          DATAGRAMS.map((each) => udpPacket(each)),
          0,
        ),
      ]),
    );
    execFileSync("editcap", ["-F", "pcapng", path("a.pcap"), path("a.pcapng")]);
    expect(hex((await settop("receive a.pcapng --ts -")).stdout)).toBe(hex(STREAM));
  });
});

describe("--pcap", () => {
  it("writes a file that tshark dissects", async () => {
    const packet = udpPacket(ascii("hello"), 4000);
    const mpe = withCrc([
      0x3e,
      ...uint16Bytes(0xb000 + packet.length + 13),
      ...bytes("0000 c1 0000 00000000"),
      ...packet,
    ]);
    await settop("receive - --pcap out.pcap", {
      input: concatenate(
        packetsOf([
          [900, mpe],
          [900, mpe],
        ]),
      ),
    });
    const fields = ["-T", "fields", "-e", "ip.dst", "-e", "udp.dstport", "-e", "_ws.malformed"];
    const listing = execFileSync("tshark", ["-n", "-r", path("out.pcap"), ...fields], { stdio: "pipe" });
    expect(listing.toString()).toBe("239.1.1.1\t4000\t\n".repeat(2));
  });
});

describe("UDP", () => {
  it.each([
    ["udp://127.0.0.1:PORT", "127.0.0.1", []],
    ["rtp://@239.255.42.1:PORT?interface=127.0.0.1", "239.255.42.1", bytes("8021 0001 00000000 00000001")],
  ])("is received from %s", async (url, host, header) => {
    const probe = await boundSocket();
    const { port } = probe.address();
    const sender = await boundSocket();
    probe.close();
    // On the loopback interface, and with no hops to live, a multicast datagram stays on this machine.
    sender.setMulticastInterface("127.0.0.1");
    sender.setMulticastTTL(0);
    const { child, done } = start(`receive ${url.replace("PORT", port)} --duration 0.5 --ts -`);
    for (let sent = 0; child.exitCode === null && sent < 3000; sent++) {
      sender.send(Uint8Array.of(...header, ...DATAGRAMS[sent % 280]), port, host);
      await sleep(5);
    }
    sender.close();
    const { status, stdout } = await done;
    const looped = Buffer.concat([...DATAGRAMS.slice(0, 280), ...DATAGRAMS.slice(0, 280)]);
    expect([status, stdout.length > 10 * 1316, looped.includes(stdout)]).toEqual([0, true, true]);
  });

  it("is sent whole, and no faster than the stream's clock", async () => {
    const socket = await boundSocket();
    const arrivals = [];
    socket.on("message", (datagram) => arrivals.push({ datagram, at: performance.now() }));
    await settop(`receive a.ts --ts udp://127.0.0.1:${socket.address().port}`);
    await sleep(50);
    socket.close();
    expect(arrivals.map(({ datagram }) => hex(datagram))).toEqual(DATAGRAMS.map(hex));
    expect(arrivals.at(-1).at - arrivals[0].at).toBeGreaterThan(1500);
  });
});
