import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { Random } from "../../../../common/random.js";
import { workspace } from "../../../support/cli.js";
import { numberedPacket, numbersOf, upTo } from "../../../support/packets.js";
import { SIDE_BY_SIDE } from "../../../support/probe.js";
import { freeUdpRange, receiving, sender, soon, ticking, udpSocket } from "../../../support/senders.js";

const SECRET = "correct-horse-battery";
const { settop, start, path } = workspace();

/** Passes datagrams between a caller and `port`, but for every twentieth of the long ones. */
async function lossyRelay(onFinished, port) {
  const socket = await udpSocket(onFinished);
  let caller;
  let count = 0;
  socket.on("message", (datagram, from) => {
    if (from.port !== port) caller = from.port;
    if (datagram.length < 1000 || ++count % 20 !== 0)
      socket.send(datagram, from.port === port ? caller : port, "127.0.0.1");
  });
  return socket.address().port;
}

const KINDS = {
  srt: {
    input: (port) => `srt://127.0.0.1:${port}?mode=listener&latency=1000&passphrase=${SECRET}`,
    command: (from, to) =>
      `srt-live-transmit udp://127.0.0.1:${from} srt://127.0.0.1:${to}?passphrase=${SECRET}`,
  },
  rist: {
    input: (port) => `rist://@127.0.0.1:${port}?aes-type=128&secret=${SECRET}`,
    command: (from, to) =>
      `ristsender -i udp://@127.0.0.1:${from} -o rist://127.0.0.1:${to}?aes-type=128&secret=${SECRET}`,
  },
};

describe("a contribution link", SIDE_BY_SIDE, () => {
  it.for(["srt", "rist"])(
    "mends losses, and outlasts a stall, rubbish and a new sender: %s",
    async (kind, { onTestFinished }) => {
      const from = await freeUdpRange();
      const port = await freeUdpRange();
      const socket = await udpSocket(onTestFinished);
      const relay = await lossyRelay(onTestFinished, port);
      const send = (bytes) => socket.send(bytes, from, "127.0.0.1");
      const feed = await receiving(onTestFinished, KINDS[kind].input(port), { reconnect: 80 });
      const first = sender(onTestFinished, KINDS[kind].command(from, relay));
      const packets = ticking(onTestFinished, send);
      await feed.more(700);
      await soon(() => expect(feed.feed.recoveredDatagrams).toBeGreaterThan(0));
      expect(feed.feed.roundTripMs).toBeGreaterThanOrEqual(0);
      const numbers = numbersOf(feed.stream());
      expect(numbers).toEqual([...new Set(numbers)].toSorted((a, b) => a - b));
      packets.isOn = false;
      await feed.until({ problem: expect.stringContaining("Packets have stopped coming") });
      const { gaps } = feed.feed;
      for (const seed of upTo(5)) send(new Random(seed + 1).bytes(1000));
      packets.isOn = true;
      await feed.more(300);
      await first.stop("SIGTERM");
      await soon(() => expect(feed.feed.gaps).toBeGreaterThan(gaps));
      sender(onTestFinished, KINDS[kind].command(from, relay));
      await feed.more(300);
      const { report, failure } = await feed.stop();
      expect(failure).toBeUndefined();
      expect(JSON.stringify([report, feed.warnings])).not.toContain(SECRET);
    },
  );

  it("counts an SRT sender's death as one gap", async ({ onTestFinished }) => {
    const from = await freeUdpRange();
    const port = await freeUdpRange();
    const socket = await udpSocket(onTestFinished);
    const feed = await receiving(onTestFinished, KINDS.srt.input(port), { reconnect: 80 });
    const link = sender(onTestFinished, KINDS.srt.command(from, port));
    ticking(onTestFinished, (bytes) => socket.send(bytes, from, "127.0.0.1"));
    await feed.more(300);
    const earlier = feed.warnings.length;
    await link.stop();
    await feed.until({ problem: expect.stringMatching(/No sender has called\.$/) });
    expect(feed.warnings.slice(earlier)).toHaveLength(1);
  });

  it.for(["srt", "rist"])("frees its port when settop is killed: %s", async (kind, { onTestFinished }) => {
    const port = await freeUdpRange();
    const { child } = start(`analyze ${KINDS[kind].input(port)} --reconnect 80`);
    onTestFinished(() => child.kill());
    const isBound = () =>
      readFileSync("/proc/net/udp", "utf8").includes(`0100007F:${port.toString(16).toUpperCase()} `);
    await soon(() => expect(isBound()).toBe(true));
    child.kill("SIGKILL");
    await soon(() => expect(isBound()).toBe(false));
  });

  it("names a wrong passphrase, and not what it is", async ({ onTestFinished }) => {
    const from = await freeUdpRange();
    const port = await freeUdpRange();
    sender(
      onTestFinished,
      `srt-live-transmit udp://127.0.0.1:${from} srt://127.0.0.1:${port}?mode=listener&passphrase=${SECRET}`,
    );
    const feed = await receiving(onTestFinished, `srt://127.0.0.1:${port}?passphrase=another-${SECRET}`, {
      reconnect: 80,
    });
    await feed.until({
      problem: `Cannot read srt://127.0.0.1:${port}?passphrase=***: the two ends have different passphrases.`,
    });
  });

  it.for([[], ["setpriv", "stdbuf", "true"]].map((names) => [names]))(
    "names the package of a program that is missing, beside %j",
    async ([names]) => {
      const folder = path(`bin${names.length}`);
      mkdirSync(folder);
      for (const name of names) symlinkSync(`/usr/bin/${name}`, join(folder, name));
      const { status, stderr } = await settop("analyze srt://127.0.0.1:9", { env: { PATH: folder } });
      expect([status, stderr]).toEqual([
        1,
        "Cannot read srt://127.0.0.1:9: srt-live-transmit was not found. Install srt-tools.\n",
      ]);
    },
  );
});

describe("live RTP", SIDE_BY_SIDE, () => {
  it("is repaired by ffmpeg's FEC, with nothing to say that it has any", async ({ onTestFinished }) => {
    const from = await freeUdpRange();
    const to = await freeUdpRange();
    const sent = [];
    for (const offset of [0, 2, 4])
      (await udpSocket(onTestFinished, from + offset)).on("message", (datagram) =>
        sent.push({ offset, datagram }),
      );
    const source = "-re -f lavfi -i sine=duration=3 -c:a mp2 -b:a 384k -map 0 -map 0 -map 0";
    await sender(
      onTestFinished,
      `ffmpeg ${source} -f rtp_mpegts -fec prompeg=l=5:d=4 rtp://127.0.0.1:${from}?localaddr=127.0.0.1`,
    ).ended;
    const media = sent.filter(({ offset }) => offset === 0);
    // Four in a row need the columns.
    const lost = media.filter((_, n) => n >= 100 && n < 200 && n % 50 < 4);
    const arriving = sent.filter((each) => !lost.includes(each));
    const feed = await receiving(onTestFinished, `udp://127.0.0.1:${to}`);
    const socket = await udpSocket(onTestFinished);
    ticking(onTestFinished, () => {
      const { offset, datagram } = arriving.shift() ?? {};
      if (datagram) socket.send(datagram, to + offset, "127.0.0.1");
    });
    await soon(() => expect(feed.packets).toBeGreaterThan(7 * 220));
    const { flow } = (await feed.stop()).report.analysis;
    expect(Buffer.concat(media.map(({ datagram }) => datagram.subarray(12))).includes(feed.stream())).toBe(
      true,
    );
    expect(flow).toMatchObject({
      fec: { columns: 5, rows: 4 },
      lostDatagrams: 8,
      recoveredDatagrams: 8,
      missingDatagrams: 0,
    });
  });

  it("takes only the named source of a multicast group", async ({ onTestFinished }) => {
    const group = "232.77.0.1";
    const port = await freeUdpRange();
    const feed = await receiving(onTestFinished, `udp://127.0.0.2@${group}:${port}?interface=127.0.0.1`);
    for (const stream of [0, 1]) {
      const socket = createSocket("udp4").bind(0, `127.0.0.${2 + stream}`);
      await once(socket, "listening");
      socket.setMulticastInterface("127.0.0.1");
      socket.setMulticastTTL(0);
      onTestFinished(() => socket.close());
      const foreign = Buffer.from(numberedPacket(1, 0));
      ticking(onTestFinished, (bytes) => socket.send(stream === 0 ? bytes : foreign, port, group));
    }
    await feed.more(300);
    const numbers = numbersOf(feed.stream());
    expect(numbers).toEqual(upTo(numbers.length).map((n) => numbers[0] + n));
  });
});
