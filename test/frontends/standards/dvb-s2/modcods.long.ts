import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { carriesData, FORMATS, ROLL_OFFS } from "../../../../frontends/standards/dvb-s2/parameters.js";
import { rootOfGoldCode } from "../../../../frontends/standards/dvb-s2/sync/scrambler.js";
import { receive } from "../../../../index.js";
import { fixture } from "../../../support/cli.js";
import { numbersOf, upTo } from "../../../support/packets.js";
import { gather, listen, transmit } from "../../../support/radio.js";

describe("DVB-S2 and S2X within 1 dB of their tables", () => {
  const formats = FORMATS.filter(carriesData);

  it("has S2's 104 formats and S2X's 55 MODCODs", () => {
    const plain = formats.filter(({ pls }) => pls < 128);
    expect([plain.length, formats.length - plain.length]).toEqual([104, 2 * 55]);
  });

  // Each MODCOD and size once, with pilots and without in turn.
  const cases = formats.filter(({ pls, pilots }) => pilots === ((pls >> 1) % 3 === 0));
  it.each(cases.map((format) => ({ ...format.modcod, ...format })))(
    "receives every $size frame of $name, pilots $pilots",
    async ({ name, modcod, size, pilots, pls, length }) => {
      const frames = Math.ceil(100_000 / length);
      const snr = modcod.thresholdDb + 1;
      const rollOff = ROLL_OFFS[(pls >> 1) % (pls < 128 ? 3 : 6)];
      const offset = ((pls % 128) - 60) * 5e3;
      const duration = (frames * length + 100) / 1e6;
      const signal = transmit({
        modcod: name,
        frame: size,
        pilots,
        rollOff,
        snr,
        offset,
        duration,
        symbolRate: 1e6,
        seed: pls,
      });
      const { packets, report } = await listen(signal, name === "QPSK 1/2" ? {} : { standard: "dvb-s2" });
      expect(report.counters).toMatchObject({ blocks: frames, failedBlocks: 0 });
      expect(numbersOf(packets)).toEqual(upTo(report.packets));
      expect(report.parameters).toMatchObject({
        modulation: modcod.modulation,
        codeRate: modcod.rate,
        frameSize: size,
        pilots,
        rollOff,
        s2x: pls >= 128,
      });
      expect(Math.abs(report.merDb - snr)).toBeLessThan(0.7);
      expect(Math.abs(report.frequencyOffsetHz - offset)).toBeLessThan(20);
    },
  );
});

describe("GNU Radio's DVB-S2", () => {
  it.each([{ gold: 1234 }, { goldRoot: rootOfGoldCode(1234) }])("decodes with %o", async (options) => {
    const sent = readFileSync(fixture("dvb-s2.sent.m2t"));
    const { packets, report } = await gather(receive(fixture("dvb-s2.sigmf-meta"), options));
    expect(sent.includes(Buffer.from(packets))).toBe(true);
    expect(packets.length).toBeGreaterThan(0.85 * sent.length);
    expect(report).toMatchObject({
      standard: "dvb-s2",
      mode: "16APSK 3/4",
      parameters: { inverted: true, rollOff: 0.25 },
    });
    expect(report.merDb).toBeCloseTo(14, 0);
  });

  it("suggests the option gold without the code", async () => {
    await expect(gather(receive(fixture("dvb-s2.sigmf-meta")))).rejects.toThrow(
      /16APSK 3\/4 was found at 1[34].*`gold`/,
    );
  });

  it("has the root that frequency lists give for a Gold code", () => {
    expect([0, 262140].map(rootOfGoldCode)).toEqual([1, 8]);
  });
});
