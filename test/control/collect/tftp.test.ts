import { execFile } from "node:child_process";
import { on } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { Random } from "../../../common/random.js";
import { TftpServer } from "../../../control/collect/tftp/server.js";
import { loopbackSocket } from "../../../simulator/snmp/agent.js";
import { scratchFolder } from "../../support/snmp.js";

const FILE = Buffer.from(new Random(1).bytes(5000));

async function listen(address = "127.0.0.1", limits = {}) {
  const server = await TftpServer.listen(address, 0, { maxBytes: 5000, maxSeconds: 600, ...limits });
  onTestFinished(() => server.close());
  return server;
}

describe("with tftp-hpa's client", () => {
  /** Resolves with what it printed. */
  function tftp(address, { port }, command, bytes = FILE, mode = "binary") {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, "local"), bytes);
    const args = ["-m", mode, address, String(port), "-c", ...command.split(" ")];
    return new Promise((resolve, reject) =>
      execFile("tftp", args, { cwd }, (error, out, err) =>
        error?.code === "ENOENT" ? reject(error) : resolve(out + err),
      ),
    );
  }

  it.each([
    ["127.0.0.1", 5000],
    ["127.0.0.1", 1024],
    ["::1", 700],
  ])("takes an expected file at %s of %i bytes, once", async (address, length) => {
    const server = await listen(address);
    const expected = server.expect("wanted", address);
    expect(await tftp(address, server, "put local /pnm/wanted", FILE.subarray(0, length))).toBe("");
    expect(await tftp(address, server, "put local wanted", "other")).toContain("Not expected");
    expect(expected.result).toEqual(FILE.subarray(0, length));
  });

  it("refuses to be read, and refuses another name, another sender, text mode and a cancelled file", async () => {
    const server = await listen();
    const expectations = [
      server.expect("mine", "127.0.0.1"),
      server.expect("theirs", "127.0.0.2"),
      server.expect("late", "127.0.0.1"),
    ];
    expectations[2].cancel();
    const run = (command, mode) => tftp("127.0.0.1", server, command, FILE, mode);
    expect(await run("get mine copy")).toContain("Write only");
    for (const name of ["other", "theirs", "late"])
      expect(await run(`put local ${name}`)).toContain("Not expected");
    expect(await run("put local mine", "ascii")).toContain("Octet mode only");
    expect(expectations.map(({ result }) => result)).toEqual([undefined, undefined, undefined]);
  });

  it("stops a file that is too large", async () => {
    const server = await listen("127.0.0.1", { maxBytes: 4999 });
    const expected = server.expect("big", "127.0.0.1");
    expect(await tftp("127.0.0.1", server, "put local big")).toContain("was over 4999 bytes");
    expect(expected.result).toBe("was over 4999 bytes");
  });
});

describe("packet by packet", () => {
  async function client(server) {
    const socket = await loopbackSocket("127.0.0.1");
    onTestFinished(() => void socket.close());
    const replies = on(socket, "message");
    const peer = { port: server.port };
    const send = (text, port = peer.port) => socket.send(Buffer.from(text, "latin1"), port, "127.0.0.1");
    /** Skips the repeats of earlier replies. */
    async function receive(text) {
      for (;;) {
        const [packet, { port }] = (await replies.next()).value;
        if (packet.toString("latin1").startsWith(text)) return (peer.port = port);
      }
    }
    return { send, receive };
  }

  it("agrees a block size, repeats a lost reply, and ignores duplicates and strangers", async () => {
    const server = await listen();
    const expected = server.expect("f", "127.0.0.1");
    const { send, receive } = await client(server);
    for (let i = 0; i < 2; i++) send("\0\x02f\0OCTET\0BlkSize\x0065000\0windowsize\x004\0tsize\x001450\0");
    await receive("\0\x06tsize\x001450\0blksize\x001448\0");
    const port = await receive("\0\x06");
    (await client(server)).send("\0\x03\0\x01stranger", port);
    for (const block of [1, 1, 3]) send(`\0\x03\0${String.fromCharCode(block)}${"a".repeat(1448)}`);
    await receive("\0\x04\0\x01");
    for (let i = 0; i < 2; i++) {
      send("\0\x03\0\x02bc");
      await receive("\0\x04\0\x02");
    }
    expect(expected.result.toString()).toBe(`${"a".repeat(1448)}bc`);
  });

  it.each([
    ["tsize\x005001\0", 600, "was over 5000 bytes"],
    ["", 0.05, "took over 0.05 s"],
  ])("ends an upload that announces %j and then stalls", async (option, maxSeconds, result) => {
    const server = await listen("127.0.0.1", { maxSeconds });
    const expected = server.expect("f", "127.0.0.1");
    const { send, receive } = await client(server);
    send(`\0\x02f\0octet\0${option}`);
    await receive("\0\x05");
    expect(expected.result).toBe(result);
  });

  it("still serves after any packets", async () => {
    const server = await listen();
    const { send } = await client(server);
    const packet = fc.tuple(
      fc.nat(6),
      fc.string({ unit: fc.constantFrom("\0", "g", "octet", "blksize", "9", "\xff") }),
    );
    for (const [opcode, rest] of fc.sample(packet)) {
      send(`\0${String.fromCharCode(opcode)}${rest}`);
      await new Promise(setImmediate);
    }
    const expected = server.expect("f", "127.0.0.1");
    const modem = await client(server);
    modem.send("\0\x02f\0octet\0");
    await modem.receive("\0\x04\0\0");
    modem.send("\0\x03\0\x01whole");
    await vi.waitUntil(() => expected.result, { timeout: 60_000 });
    expect(expected.result.toString()).toBe("whole");
  });
});
