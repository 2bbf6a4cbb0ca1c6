import { execFileSync } from "node:child_process";
import { existsSync, linkSync, statSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { StatusLine } from "../../../control/cli/status-line.js";
import { workspace } from "../../support/cli.js";
import { noise } from "../../support/radio.js";

const { path, start, settop, read, json } = workspace();

beforeAll(async () => {
  await settop(
    "generate a --standard dvb-s2 --modcod qpsk-3/4 --symbol-rate 1M --snr 9 --duration 1 --offset -50k --format cu8",
  );
  await settop("receive a.sigmf-meta --ts a.ts --report a.json --bbframes a.bbframes");
  writeFileSync(path("raw.cu8"), read("a.sigmf-data"));
  writeFileSync(path("raw.bin"), read("a.sigmf-data"));
  writeFileSync(path("noise.cf32"), noise(600_000));
  writeFileSync(path("empty.cs8"), "");
  writeFileSync(path("lonely.sigmf-meta"), read("a.sigmf-meta"));
  linkSync(path("a.sigmf-data"), path("link"));
});

describe("settop receive", () => {
  it("writes the stream and a report", () => {
    const report = json("a.json");
    expect(report).toMatchObject({
      standard: "dvb-s2",
      mode: "QPSK 3/4",
      seconds: 1,
      packets: 963,
      lockLosses: 0,
    });
    expect(report.frequencyOffsetHz).toBeCloseTo(-50e3, -1);
    expect(report.channelBitErrorRatio).toBeCloseTo(0.0024, 3);
    expect(read("a.ts")).toHaveLength(963 * 188);
  });

  it.each([
    "a.sigmf-data",
    "a",
    "raw.cu8 --sample-rate 2M",
    "raw.bin --format CU8 --sample-rate 2000k --threads 1",
    "- --format cu8 --sample-rate 2e6",
    "a.bbframes",
    "a.ts",
  ])("gives the same stream from %s", async (input) => {
    const { status, stdout, stderr } = await settop(`receive ${input} --ts -`, { input: read("raw.cu8") });
    expect([status, Buffer.compare(stdout, read("a.ts"))]).toEqual([0, 0]);
    expect(stderr).toMatch(/963 transport packets/);
  });

  it("stops after --duration", async () => {
    await settop("receive a --duration 0.5 --report half.json");
    expect(json("half.json")).toMatchObject({ seconds: 0.5, counters: { blocks: 15 } });
  });

  it.each([
    ["noise.cf32 --sample-rate 1M", 3, /^No signal was decoded in 0.6 s .* The spectrum is flat.*\n$/],
    [
      "noise.cf32 --sample-rate 1M --verbose",
      3,
      /no carrier[^]*too narrow for .*ATSC[^]*The spectrum is flat/,
    ],
    ["a --stream 4", 3, /no stream 4/],
    ["empty.cs8 --sample-rate 1M", 1, /empty/],
    ["lonely.sigmf-meta", 1, /Cannot read lonely.sigmf-data: no such file/],
    ["a --report no/such/folder.json", 1, /Cannot write no\/such\/folder.json/],
    ["a --bbframes /dev/full", 1, /the disk is full/],
    ["raw.cu8", 2, /--sample-rate/],
    ["raw.bin", 2, /--format/],
    ["a --gold many", 2, /--gold must be a whole number, not "many"/],
    ["a --gold 1 --gold-root 1", 2, /once/],
    ["a --standard secam", 2, /must be one of dvb-s2/],
    ["a --colour", 2, /unknown option/],
    ["a --ts link", 2, /link is the input/],
    ["a --report ./a.sigmf-meta", 2, /is the input/],
    ["a --ts twice --report twice", 2, /two outputs/],
  ])("answers %s with status %i and a sentence", async (args, expected, message) => {
    const { status, stderr } = await settop(`receive ${args}`);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/\n {4}at /);
    expect([status, read("link").length]).toEqual([expected, 4e6]);
  });

  it("leaves an old output alone, and makes no new one, when nothing is found", async () => {
    writeFileSync(path("old.ts"), "precious");
    await settop("receive noise.cf32 --sample-rate 1M --ts old.ts --bbframes new.bb --report none.json");
    expect([read("old.ts").toString(), existsSync(path("new.bb"))]).toEqual(["precious", false]);
    expect(json("none.json").failure).toMatch(/No signal/);
  });

  it("leaves whole output and a report after Ctrl-C", async () => {
    const { child, done } = start("receive - --format cu8 --sample-rate 2M --ts cut.ts --report cut.json");
    child.stdin.write(read("raw.cu8"));
    await vi.waitFor(() => expect(statSync(path("cut.ts")).size).toBeGreaterThan(0), { timeout: 20_000 });
    child.kill("SIGINT");
    expect((await done).status).toBe(0);
    expect(read("cut.ts")).toEqual(read("a.ts").subarray(0, 188 * json("cut.json").packets));
  });

  it("ends quietly when its reader goes away", async () => {
    const { child, done } = start("receive a --ts -");
    child.stdout.destroy();
    expect(await done).toMatchObject({ status: 0, stderr: expect.stringMatching(/^DVB-S2/) });
  });
});

describe("the live line", () => {
  const events = [
    { type: "lock", standard: "dvb-s2", locked: true, seconds: 0 },
    { type: "signalling", mode: "8PSK 3/4" },
    { type: "measurement", merDb: 9.96, counters: { failedBlocks: 2 } },
    { type: "progress", seconds: 1.5, share: 0.42 },
  ];

  it.each([
    [true, /42% {2}1.5 s {2}[\d.]+x {2}locked DVB-S2 8PSK 3\/4 {2}MER 10.0 dB {2}2 errors/],
    [false, /^$/],
  ])("with isTTY %s shows %s", (isTTY, expected) => {
    let shown = "";
    const line = new StatusLine({ isTTY, columns: 100, write: (text) => (shown += text) });
    for (const event of events) line.push(event);
    expect(shown).toMatch(expected);
  });
});

describe("settop generate", () => {
  it.each([
    ["", /--standard is needed/],
    [" --standard dvb-s2 --modcod qpsk-7/8", /no MODCOD/],
    [" --standard dvb-s2 --modcod qpsk-9/10 --frame short", /no short frame/],
    [" --standard dvb-s2 --sample-rate 1M", /higher --sample-rate/],
  ])("refuses%s", async (flags, message) => {
    expect(await settop(`generate b${flags}`)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });
});

describe("settop demo", () => {
  it("needs no other program, and ends with a file that plays", async () => {
    const { status, stderr } = await settop("demo --ts demo.ts", { env: { PATH: "" } });
    expect([status, stderr]).toEqual([0, expect.stringMatching(/0 uncorrectable[^]*Play demo.ts/)]);
    expect(stderr).toMatch(
      /DVB-T 8K[^]*An echo at[^]*DOCSIS 3.1[^]*An echo at[^]*Ingress[^]*settop serve --demo/,
    );
    const count = [
      "-v",
      "error",
      "-count_frames",
      "-show_entries",
      "stream=codec_name,nb_read_frames",
      "-of",
      "json",
    ];
    const { streams } = JSON.parse(execFileSync("ffprobe", [...count, path("demo.ts")]));
    expect(streams.slice(0, 2).map(({ codec_name }) => codec_name)).toEqual(["mpeg2video", "mp2"]);
    expect(Number(streams[0].nb_read_frames)).toBeGreaterThan(145);
    expect(Number(streams[1].nb_read_frames)).toBeGreaterThan(240);
  });
});
