import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import {
  carriesData,
  FORMATS,
  MODCODS,
  modcodName,
  ROLL_OFFS,
} from "../../../frontends/dvb-s2/parameters.js";
import { rootOfGoldCode } from "../../../frontends/dvb-s2/scrambler.js";
import { receive } from "../../../index.js";
import { fixture } from "../../support/cli.js";
import { numbersOf, upTo } from "../../support/packets.js";
import { gather, listen, transmit } from "../../support/radio.js";

describe("DVB-S2 within 1 dB of table 13", () => {
  it("has 28 MODCODs, in 104 formats", () => {
    expect([MODCODS.length, FORMATS.filter(carriesData).length]).toEqual([28, 104]);
  });

  const cases = FORMATS.filter(carriesData).map((format) => ({ name: modcodName(format.modcod), ...format }));
  it.each(cases)(
    "receives every $size frame of $name, pilots $pilots",
    async ({ name, modcod, size, pilots, pls, length }) => {
      const frames = Math.ceil(100_000 / length);
      const [snr, rollOff, offset] = [modcod.thresholdDb + 1, ROLL_OFFS[pls % 3], (pls - 60) * 5e3];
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

  it("suggests --gold without the code", async () => {
    await expect(gather(receive(fixture("dvb-s2.sigmf-meta")))).rejects.toThrow(
      /16APSK 3\/4 was found at 1[34].*--gold/,
    );
  });

  it("has the root that frequency lists give for a Gold code", () => {
    expect([0, 262140].map(rootOfGoldCode)).toEqual([1, 8]);
  });
});
