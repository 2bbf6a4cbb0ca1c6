import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { buildPnmFile } from "../../../pnm/files/pnm-file.js";
import { workspace } from "../../support/cli.js";
import { estimate, NARROW, rxMer } from "../../support/lines.js";
import { upTo } from "../../support/packets.js";

const { settop, path, read, json } = workspace();

/** The page as a browser has it once its script has run. */
function rendered(name) {
  const offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"];
  const flags = [
    "--headless",
    "--no-sandbox",
    "--disable-gpu",
    ...offline,
    `--user-data-dir=${path("browser")}`,
    "--dump-dom",
  ];
  return execFileSync("chromium", [...flags, `file://${path(name)}`], {
    stdio: "pipe",
    maxBuffer: 1e8,
  }).toString();
}

const captionsOf = (page) =>
  [...page.matchAll(/<figcaption>([^<:]*)[^<]*<\/figcaption><div><(?:div|canvas)/g)].map((match) => match[1]);

describe("settop receive, on a faulty line", () => {
  const line =
    "--standard docsis31 --fft-size 4096 --profiles 64,256 --exclusions 15M:16M --snr 38 --invert --offset 400k";
  let pnm;
  beforeAll(async () => {
    await settop(`generate line ${line} --echoes 0.7:-22:40 --tones 5.41M:-45 --duration 0.2`);
    await settop(
      "receive line --calibration 20 --html line.html --csv line.csv --pnm files --report line.json",
    );
    pnm = json("line.json").pnm;
  });

  it("names the faults, in an inverted recording too", () => {
    expect(pnm.findings).toMatchObject([
      { kind: "echo", delayUs: expect.closeTo(0.7, 2), levelDb: expect.closeTo(-22, 0) },
      {
        kind: "ingress",
        frequencyOffsetHz: expect.closeTo(5.41e6, -5),
        frequencyHz: expect.closeTo(801.415e6, -5),
      },
    ]);
  });

  it("measures the MER, the notch and the power truly", () => {
    expect(pnm.rxMerBySubcarrier.db.filter((mer) => mer === null).length).toBe(21);
    expect(Math.abs(pnm.rxMer.meanDb - 37.8)).toBeLessThan(0.3);
    expect(pnm.notches).toMatchObject([{ widthHz: 1.05e6, noisePowerRatioDb: expect.closeTo(38, 0) }]);
    // The generator's level is 0.22 of full scale. The PLC's 6 MHz have 120 subcarriers and 8 of the pilots.
    expect(pnm.power).toMatchObject({
      unit: "dBmV",
      total: expect.closeTo(6.85, 1),
      plc: expect.closeTo(6.85 + 10 * Math.log10(147 / 477), 0),
    });
    expect(pnm.power.bands.map(({ centreHz }) => centreHz)).toEqual([801e6, 807e6, 813e6]);
  });

  it("writes PNM files that give the same diagnosis", async () => {
    const entries = JSON.parse((await settop("pnm files --json --report files.json")).stdout);
    expect(new Set(entries.map(({ type }) => type)).size).toBe(8);
    expect(entries.find(({ type }) => type === "constellation")).toMatchObject({
      modulation: "256-QAM",
      meanPower: expect.closeTo(1, 1),
    });
    const { findings, margins, fec } = json("files.json").lines.find(({ channelId }) => channelId === 33);
    expect(findings.map(({ kind }) => kind)).toEqual(["echo", "ingress"]);
    expect(margins[1].marginDb).toBeCloseTo(pnm.margins[1].marginDb, 1);
    expect(fec[1]).toMatchObject({ profile: "A", total: json("line.json").counters["profileA.codewords"] });
  });

  it("draws a page, and writes a table", () => {
    expect(captionsOf(rendered("line.html"))).toEqual(
      expect.arrayContaining([
        "RxMER",
        "Frequency response",
        "Impulse response",
        "Constellation",
        "Spectrum",
        "Errors over time",
      ]),
    );
    expect(
      read("line.csv")
        .toString()
        .match(/,rxmer,/g).length,
    ).toBe(440);
  });

  it("measures the same without the data", async () => {
    await settop("receive line --measure-only --constellation 64 --report only.json --pnm only");
    const { counters, lockLosses, pnm: only } = json("only.json");
    expect([counters.ncpFields, lockLosses]).toEqual([undefined, 0]);
    expect(counters.plcCodewords).toBeLessThan(0.7 * json("line.json").counters.plcCodewords);
    expect(only.findings.map(({ kind }) => kind)).toEqual(["echo", "ingress"]);
    expect(only.rxMer.meanDb).toBeCloseTo(pnm.rxMer.meanDb, 0);
    const name = readdirSync(path("only")).find((each) => each.startsWith("constellation"));
    expect(JSON.parse((await settop(`pnm only/${name} --json`)).stdout)[0].modulation).toBe("64-QAM");
  });

  it("stops at a count of blocks", async () => {
    await settop("receive line --until-blocks 100 --report some.json");
    expect(json("some.json").seconds).toBeLessThan(0.17);
  });
});

describe("settop pnm", () => {
  const hostile = '=cmd|<img src=x onerror=alert(1)>\u001b[2J,".bin';
  beforeAll(() => {
    mkdirSync(path("plant/deep"), { recursive: true });
    const save = (name, modem, time, measurement) =>
      writeFileSync(
        path(`plant/${name}`),
        buildPnmFile({ ...measurement, modem: `00:00:5e:00:53:0${modem}`, channelId: 7, time }),
      );
    [0.8, 0.805, 1.6].forEach((delayUs, modem) =>
      save(`estimate-${modem}`, modem, 1.7e9, estimate(NARROW, { echoes: [[delayUs, -25]] })),
    );
    for (const hour of upTo(6)) {
      const level = (megahertz) => 40 - hour / 2 - (hour >= 4 && Math.abs(megahertz - 9) < 0.03 ? 15 : 0);
      save(`deep/mer-${9 - hour}`, 0, 1.7e9 + 3600 * hour, rxMer(NARROW, level, { seed: hour }));
    }
    writeFileSync(path("plant/.DS_Store"), "clutter");
    writeFileSync(path(hostile), read("plant/estimate-2"));
  });

  it("finds trends, since when a fault has been there, and the modems that share an echo", async () => {
    const { status, stdout } = await settop("pnm plant --report plant.json");
    const { lines, sharedEchoes } = json("plant.json");
    expect([status, lines.length]).toEqual([0, 3]);
    const line = lines.find(({ modem }) => modem === "00:00:5e:00:53:00");
    expect(line.trend).toMatchObject({
      files: 6,
      changeDb: expect.closeTo(-2.5, 0),
      maxDb: expect.closeTo(40, 0),
    });
    expect(line.findings[1]).toMatchObject({
      kind: "ingress",
      files: 2,
      of: 6,
      firstSeen: "2023-11-15T02:13:20Z",
      current: true,
    });
    expect(sharedEchoes).toMatchObject([{ modems: ["00:00:5e:00:53:00", "00:00:5e:00:53:01"] }]);
    expect(stdout.toString()).toContain("2 modems share an echo");
  });

  it("reads the others when some cannot be read", async () => {
    writeFileSync(path("cut.bin"), read("plant/estimate-0").subarray(0, 100));
    const { status, stdout, stderr } = await settop("pnm cut.bin absent.bin plant/estimate-1 --json");
    expect([status, JSON.parse(stdout).length]).toEqual([1, 1]);
    expect(stderr).toMatch(/absent.bin: no such file[^]*cut.bin is truncated/);
  });

  it("never overwrites an input", async () => {
    const before = read("plant/estimate-1");
    expect((await settop("pnm plant --csv plant/estimate-1")).status).toBe(2);
    expect(read("plant/estimate-1")).toEqual(before);
  });

  it("keeps a file's name as text in the table, the page and the terminal", async () => {
    writeFileSync(path(`bad${hostile}`), "");
    const { stderr } = await settop([
      "pnm",
      hostile,
      `bad${hostile}`,
      "--summary-csv",
      "names.csv",
      "--html",
      "names.html",
    ]);
    expect(read("names.csv").toString()).toContain(`\r\n"'${hostile.replace('"', '""')}",channel-estimate`);
    expect(stderr).not.toContain("\u001b");
    const page = rendered("names.html");
    expect([page.includes("<img"), page.includes("&lt;img src=x"), captionsOf(page).length]).toEqual([
      false,
      true,
      3,
    ]);
  });
});
