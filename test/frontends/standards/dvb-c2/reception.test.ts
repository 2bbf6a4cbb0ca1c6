import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { buildBasebandHeader } from "../../../../demux/baseband/header.js";
import { withLength12 } from "../../../../demux/si/build.js";
import { planSystem } from "../../../../frontends/standards/dvb-c2/modulator/plan.js";
import { settings } from "../../../../frontends/standards/dvb-c2/modulator/settings.js";
import { Transmitter } from "../../../../frontends/standards/dvb-c2/modulator/transmitter.js";
import { choosePlps, systemOf } from "../../../../frontends/standards/dvb-c2/signalling/configuration.js";
import { buildL1, parseL1 } from "../../../../frontends/standards/dvb-c2/signalling/l1-syntax.js";
import { Arena } from "../../../../frontends/kernels/arena.js";
import { cut, hex, numbersOf, upTo } from "../../../support/packets.js";
import { expectUnbroken, join, listen, noise, transmit } from "../../../support/radio.js";
import { udpPacket } from "../../../support/streams.js";

const SMALL = { standard: "dvb-c2", plps: "64qam:2/3:short", snr: 20, duration: 0.04, offset: 31e3, ppm: 20 };
const C2 = { standard: "dvb-c2" };
const RATE = 64e6 / 7;

describe("DVB-C2", () => {
  it.each([
    [{ plps: "4096qam:9/10", snr: 38, interleaverDepth: 16, reservedTones: true }, 1200],
    [
      {
        plps: "16qam:4/5",
        snr: 13,
        bandwidth: 6,
        guard: "1/64",
        invert: true,
        interleaverDepth: 1,
        l1Interleaving: 2,
      },
      250,
    ],
    [{ plps: "256qam:3/4:short", snr: 24, frameHeaders: "robust", headerWord: 1, notches: "-1M:70k" }, 700],
    [{ plps: "1024qam:5/6", snr: 31, frameHeaders: "efficient", echoes: "1:-12" }, 1000],
  ])("decodes %j", async (given, least) => {
    const { report } = await expectUnbroken({ ...SMALL, ...given }, least);
    expect([report.counters.failedBlocks, report.lockLosses]).toEqual([0, 0]);
  });

  it("is found blind, and raises the early warning", async () => {
    const { report, events } = await expectUnbroken({ ...SMALL, earlyWarning: true }, 400, {});
    expect([report.standard, events.filter(({ type }) => type === "alert").length]).toEqual(["dvb-c2", 1]);
  });

  const several = transmit({ ...SMALL, plps: "16qam:4/5:short,64qam:2/3:short,256qam:5/6:slice=1", snr: 27 });

  it.each([0, 1, 2])("gives PLP %s of three in two slices", async (stream) => {
    const numbers = numbersOf((await listen(several, { ...C2, stream })).packets, stream);
    expect([numbers.length > 60, numbers]).toEqual([true, upTo(numbers.length)]);
  });

  it("gives the IP packets of GSE", async () => {
    const sent = [];
    const nextFrame = (_, size) => {
      sent.push(udpPacket([sent.length, 1, 2, 3]));
      const field = withLength12([8, 0, ...sent.at(-1)], 0xe);
      const frame = new Uint8Array(size);
      const header = {
        format: "continuous",
        constantCoding: true,
        rollOffCode: 0,
        packetBytes: 0,
        syncByte: 0,
        stream: 0,
        issy: false,
        nullPacketDeletion: false,
        highEfficiency: false,
      };
      frame.set([...buildBasebandHeader({ ...header, dataBytes: field.length }), ...field]);
      return frame;
    };
    const given = settings.parse({});
    const samples = Arena.scoped((arena) => {
      const symbols = new Transmitter(arena, planSystem(given, RATE / 4096), given, 4096, nextFrame).frame();
      return join(noise(3000, 0.01), ...upTo(70).map(() => symbols.next().value.slice()));
    });
    const { events } = await listen({ samples, sampleRate: RATE }, C2);
    const got = events.filter(({ type }) => type === "datagrams").flatMap(({ packets }) => packets);
    expect([got.length > 20, got.map(hex)]).toEqual([true, sent.slice(0, got.length).map(hex)]);
  });

  it("resumes in another mode after an outage, alike on any threads and however the input is cut", async () => {
    const first = transmit(SMALL);
    const second = transmit({ ...SMALL, guard: "1/64", plps: "16qam:4/5" });
    const signal = { ...first, samples: join(first.samples, noise(600e3), second.samples) };
    const one = await listen(signal, C2);
    const two = await listen(signal, { ...C2, threads: 2 }, cut(signal.samples, [1002, 70000]));
    expect([one.report.lockLosses, numbersOf(one.packets).filter((number) => number === 0)]).toEqual([
      1,
      [0, 0],
    ]);
    expect(Buffer.compare(one.packets, two.packets)).toBe(0);
  });

  it("says what is missing", async () => {
    const weak = transmit({ ...SMALL, plps: "1024qam:9/10" });
    await expect(listen(weak, C2)).rejects.toThrow(/1024.?QAM 9\/10 was found at \d+\.\d dB, and it needs/);
    await expect(listen(weak, { ...C2, stream: 9 })).rejects.toThrow("no PLP 9. Choose one of 0.");
  });

  it("follows no more than a block of carriers whatever the signalling says, behind a valid CRC", () => {
    const { l1, system } = planSystem(settings.parse({}), RATE / 4096);
    const place = fc.record({
      tunePos: fc.nat(300),
      offsetLeft: fc.nat(511),
      offsetRight: fc.nat(511),
      tiDepth: fc.nat(3),
    });
    const notch = fc.record({ start: fc.nat(300), width: fc.nat(511) });
    fc.assert(
      fc.property(place, fc.array(notch, { maxLength: 15 }), fc.nat(65535), (own, notches, c2Bandwidth) => {
        const fields = {
          ...l1,
          c2Bandwidth,
          notches,
          numNotch: notches.length,
          slices: [{ ...l1.slices[0], ...own }],
        };
        const choice = choosePlps(systemOf(parseL1(buildL1(fields))), {
          recorded: system,
          spacingHz: RATE / 4096,
        });
        expect(choice instanceof Error || choice.window.to - choice.window.from <= 3408).toBe(true);
      }),
    );
  });
});
