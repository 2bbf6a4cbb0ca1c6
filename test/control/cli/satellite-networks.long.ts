import { execFileSync } from "node:child_process";
import { renameSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { workspace } from "../../support/cli.js";

const { settop, path, read, json } = workspace();
const lines = (name) =>
  String(read(name))
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

describe("satellite networks at the command line", () => {
  it("receives a return link by a plan from beside it, from a forward stream, or from its analysis", async () => {
    await settop("generate up --standard dvb-rcs --snr 8 --duration 0.05");
    await settop("generate down --standard dvb-s --network dvb-rcs --snr 12 --duration 0.3");
    expect((await settop("receive down --standard dvb-s --ts down.ts")).stderr).toContain(
      "DVB-RCS network 1: 4 terminals logged on",
    );
    const beside = await settop("receive up --pcap up.pcap --bursts up.jsonl");
    expect(beside.stderr).toMatch(/Off frequency by 1\d.*VPI\/VCI 1\/35/);
    const decoded = execFileSync("tshark", ["-r", path("up.pcap"), "-Y", "udp.port == 5000"], {
      stdio: "pipe",
    });
    expect(String(decoded).trim().split("\n")).toHaveLength(42);
    expect(lines("up.jsonl")[0]).toMatchObject({ kind: "TRF", terminal: expect.stringContaining("VPI/VCI") });

    renameSync(path("up.plan.json"), path("moved.json"));
    const analysis = (await settop("analyze down.ts --json")).stdout;
    writeFileSync(
      path("windows.json"),
      Buffer.from(
        `\ufeff${String(analysis).replaceAll('"turbo"', '"Turbo"').replaceAll("\n", "\r\n")}`,
        "utf16le",
      ),
    );
    for (const plan of ["down.ts", "windows.json"]) {
      const { stdout } = await settop(`analyze up --standard dvb-rcs --plan ${plan} --json`);
      expect(JSON.parse(stdout).bursts).toBe(lines("up.jsonl").length);
    }

    writeFileSync(path("bad.json"), '{"superframes": 3}');
    for (const [flags, status, text] of [
      ["", 2, "--plan"],
      [" --plan bad.json", 1, 'At "superframes"'],
      [" --plan up.pcap", 1, "no whole DVB-RCS burst plan"],
      [" --plan moved.json --report moved.json", 2, "is the input"],
    ])
      expect(await settop(`receive up --standard dvb-rcs${flags}`)).toMatchObject({
        status,
        stderr: expect.stringContaining(text),
      });
  });

  it("tells an IPoS outroute's signal quality", async () => {
    await settop(
      "generate hub --standard dvb-s2 --network ipos --modcod qpsk-1/2 --symbol-rate 500k --snr 8 --duration 0.5",
    );
    await settop("receive hub --standard dvb-s2 --report hub.json --pcap hub.pcap");
    expect(json("hub.json").analysis.ipos.signalQuality).toBe(61);
    expect(json("hub.json").datagrams).toBeGreaterThan(20);
  });

  it("saves a co-ordination channel's voice so that ffmpeg plays it", async () => {
    await settop("generate talk --standard dsng-coordination --snr 8 --duration 1");
    expect((await settop("receive talk --standard dsng-coordination --channels talk-out")).status).toBe(0);
    const pcm = execFileSync("ffmpeg", [
      "-v",
      "error",
      "-xerror",
      "-i",
      path("talk-out/1-forward-1-voice.g729"),
      "-f",
      "s16le",
      "-",
    ]);
    const samples = new Int16Array(new Uint8Array(pcm).buffer);
    expect(samples).toHaveLength(7200);
    expect(Math.max(...samples)).toBeGreaterThan(2000);
  });

  it.each([
    ["dsng-coordination", 0.7, /Carrier 1-forward: voice, data[^]*2 channels/],
    ["s-mim", 0.5, /S-MIM 1200 bits[^]*, 0 uncorrectable/],
    ["gmprs", 0.2, /RACH_SB_Mask 90[^]*, 0 uncorrectable/],
  ])("analyses %s", async (standard, seconds, text) => {
    await settop(`generate link --standard ${standard} --snr 8 --duration ${seconds}`);
    expect(String((await settop(`analyze link --standard ${standard}`)).stdout)).toMatch(text);
  });

  it("takes GMPRS soft bits as bare bytes or floats", async () => {
    for (const [format, name] of [
      ["cs8", "bits.s8"],
      ["cf32", "bits.f32"],
    ]) {
      writeFileSync(
        path(name),
        (
          await settop(
            `generate - --standard gmprs --modcod pab-3/4 --snr 9 --duration 0.0227 --format ${format}`,
          )
        ).stdout,
      );
      await settop(`receive ${name} --standard gmprs --bursts bits.jsonl`);
      expect(lines("bits.jsonl").map(({ softBit }) => softBit / 106)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
    }
  });

  it("simulates bursts by their losses, and a channel by its bits", async () => {
    const pointsOf = async (flags) =>
      JSON.parse((await settop(`simulate --json --threads 1 --packets 1 ${flags}`)).stdout).points;
    const [weak, strong] = await pointsOf("--standard gmprs --snr 1.5,6 --duration 1");
    expect([weak.packetErrorRatio > 0.2, strong.lostPackets, weak.wrongPackets]).toEqual([true, 0, 0]);
    const [voice] = await pointsOf("--standard dsng-coordination --content data,data --snr 2 --duration 1.5");
    expect(voice.bitErrorRatio).toBeGreaterThan(1e-3);
    expect(voice.bitErrorRatio).toBeLessThan(2e-2);
    expect(await pointsOf("--standard dvb-rcs --snr 5 --duration 0.2")).toMatchObject([
      { lostPackets: 0, meanIterations: expect.any(Number) },
    ]);
  });
});
