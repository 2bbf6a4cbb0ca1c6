// Every field is written, read by tshark and read by settop, and all three must agree.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Random } from "../../../common/random.js";
import { BURST_TLV } from "../../../demux/docsis/burst-descriptor.js";
import { buildMessage, MessageReader } from "../../../demux/docsis/management.js";
import { buildMap, parseMap } from "../../../demux/docsis/map.js";
import { parseRangingResponse } from "../../../demux/docsis/rng-rsp.js";
import { buildUcd, parseUcd } from "../../../demux/docsis/ucd.js";
import { workspace } from "../../support/cli.js";
import { hex, upTo } from "../../support/packets.js";
import { bytes } from "../../support/streams.js";
import { captureOf, OFDMA, response, TDMA } from "../../support/upstreams.js";

const { path } = workspace();
const random = new Random(31);
const bits = (width) => random.uint32() % 2 ** width;
const signed = (width) => bits(width) - 2 ** (width - 1);
const flag = () => bits(1) === 1;
const messageOf = (frames) => new MessageReader().read(frames[0]);

/** What tshark shows of each field, in order. It fails if tshark finds fault with a frame. */
function dissect(frames) {
  writeFileSync(path("frames.pcap"), captureOf(frames));
  const xml = execFileSync("tshark", ["-n", "-r", path("frames.pcap"), "-T", "pdml"], {
    stdio: "pipe",
    maxBuffer: 1e8,
  }).toString();
  expect(xml).not.toMatch(/_ws\.(malformed|expert)/);
  const fields = [...xml.matchAll(/<field name="([^"]+)" showname="([^"]*)".*? show="([^"]*)"/g)];
  const shown = (name, group) =>
    fields.filter((field) => field[1] === `docsis_${name}`).map((field) => field[group]);
  return {
    numbers: (name) => shown(name, 3).map(Number),
    octets: (name) => shown(name, 3).map((text) => text.replaceAll(":", "")),
    words: (name) => shown(name, 2).map((text) => text.replace(/^[^:]*: /, "")),
  };
}

/** `fields` gives, by tshark's name, what an item's field must be shown as. */
function expectShown(read, prefix, items, fields) {
  for (const [name, valueOf] of Object.entries(fields)) {
    const values = items.flatMap((item) => valueOf(item) ?? []);
    expect(values, name).not.toEqual([]);
    expect(read(`${prefix}.${name}`), name).toEqual(values);
  }
}

const onOff = (value) => (value === undefined ? undefined : value ? 1 : 2);
const scaled = (value, factor) => (value === undefined ? undefined : value * factor);
const starting = (text) =>
  text === undefined ? undefined : expect.stringMatching(new RegExp(`^${text}\\b`, "i"));

const singleCarrier = (i) => ({
  ...TDMA,
  ...{ channelId: bits(8), changeCount: bits(8), minislotTicks: 2 ** (i + 1), downstreamChannelId: bits(8) },
  ...{
    symbolRate: 160e3 * 2 ** i,
    frequencyHz: bits(27),
    preamble: hex(random.bytes(128)),
    extendedPreamble: hex(random.bytes(9)),
  },
  ...{
    scdma: flag(),
    spreadingIntervals: bits(5),
    codesPerMinislot: bits(5),
    activeCodes: bits(7),
    codeHoppingSeed: bits(15),
  },
  ...{ clockRatioNumerator: bits(16), clockRatioDenominator: bits(16), scdmaSnapshot: hex(random.bytes(9)) },
  ...{
    maintainsPowerDensity: flag(),
    rangingRequired: ["none", "unicast", "broadcast"][i % 3],
    limitsScheduledCodes: flag(),
  },
  ...{
    rangingHoldOff: bits(32),
    channelClass: bits(32),
    codeSelectionMode: bits(2),
    codeSelection: hex(random.bytes(16)),
    higherUcds: bits(1),
  },
  bursts: ["QPSK", "16-QAM", "8-QAM", "32-QAM", "64-QAM", "128-QAM"].map((modulation) => ({
    ...{
      iuc: 1 + bits(3),
      modulation,
      differential: flag(),
      preambleBits: bits(11),
      preambleOffsetBits: bits(11),
    },
    ...{
      correctableBytes: bits(4),
      informationBytes: bits(8),
      scramblerSeed: 2 * bits(15),
      maxMinislots: bits(8),
      guardSymbols: bits(8),
    },
    ...{
      lastCodeword: flag() ? "fixed" : "shortened",
      scrambled: flag(),
      interleaverDepth: bits(8),
      interleaverBlockBytes: bits(11),
    },
    ...{
      preambleType: 1 + bits(1),
      spread: flag(),
      codesPerSubframe: bits(7),
      framerStep: bits(5),
      trellisCoded: flag(),
    },
  })),
});

const ofdma = (cyclicPrefix, i) => ({
  ...OFDMA,
  ...{
    channelId: bits(8),
    cyclicPrefix,
    rollOff: 32 * (i % 8),
    subcarrierSpacingHz: i % 2 ? 25e3 : 50e3,
    subcarrierZeroHz: bits(27),
  },
  ...{
    symbolsPerFrame: 6 + bits(4),
    scramblerSeed: bits(23),
    changeMask: bits(16),
    preamble: hex(random.bytes(64)),
  },
  snapshot: { ticks: bits(32), fraction: bits(4), minislot: bits(32) },
  excluded: upTo(3).map(() => [bits(12), bits(12)]),
  unused: upTo(2).map(() => [bits(12), bits(12)]),
  bursts: [
    {
      iuc: 3,
      preambleBits: bits(9),
      preambleOffsetBits: bits(9),
      initialRangingSubcarriers: bits(7),
      initialRangingPower: { startDbmv: 17 + bits(6) / 4, stepDb: bits(4) / 4 },
    },
    { iuc: 4, preambleBits: bits(9), preambleOffsetBits: bits(9), fineRangingSubcarriers: bits(9) },
    {
      iuc: 13,
      profile: upTo(4).map(() => ({
        bits: bits(4) % 13,
        pilotPattern: 1 + (bits(4) % 14),
        minislots: 1 + bits(8),
      })),
    },
  ],
});

describe("tshark reads as settop does", { timeout: 120_000 }, () => {
  it("a single-carrier UCD", () => {
    const sent = upTo(6).map(singleCarrier);
    const ucds = sent.map((ucd) => parseUcd(messageOf(buildUcd(ucd)).body));
    expect(ucds).toEqual(sent);
    const { numbers, octets, words } = dissect(sent.flatMap(buildUcd));
    const padded = (value, digits) => value.toString(16).padStart(digits, "0");
    expectShown(numbers, "mgmt", ucds, {
      upchid: (u) => u.channelId,
      downchid: (u) => u.downstreamChannelId,
    });
    // prettier-ignore
    expectShown(numbers, "ucd", ucds, {
      confcngcnt: (u) => u.changeCount, mslotsize: (u) => u.minislotTicks, symrate: (u) => u.symbolRate / 1e3,
      freq: (u) => u.frequencyHz, scdma: (u) => onOff(u.scdma), maintpower: (u) => onOff(u.maintainsPowerDensity),
      scdmamaxcodes: (u) => onOff(u.limitsScheduledCodes), selectcodehop: (u) => u.codeSelectionMode,
      rnghoffcm: (u) => u.rangingHoldOff & 1, rngidext: (u) => u.rangingHoldOff >>> 16, highucdpresent: (u) => u.higherUcds,
      classidcm: (u) => u.channelClass & 1, classidext: (u) => u.channelClass >>> 16, iuc: (u) => u.bursts.map(({ iuc }) => iuc),
    });
    // prettier-ignore
    expectShown(octets, "ucd", ucds, {
      preamble: (u) => u.preamble, extpreamble: (u) => u.extendedPreamble, scdmatimestamp: (u) => u.scdmaSnapshot,
      scdmaspreadinginterval: (u) => padded(u.spreadingIntervals, 2), scdmacodesperminislot: (u) => padded(u.codesPerMinislot, 2),
      scdmaactivecodes: (u) => padded(u.activeCodes, 2), scdmacodehoppingseed: (u) => padded(u.codeHoppingSeed, 4),
      scdmausrationum: (u) => padded(u.clockRatioNumerator, 4), scdmausratiodenom: (u) => padded(u.clockRatioDenominator, 4),
      selectcode: (u) => u.codeSelection,
    });
    expectShown(words, "ucd", ucds, { rangingreq: (u) => starting(u.rangingRequired.replace("none", "no")) });
    const bursts = ucds.flatMap((ucd) => ucd.bursts);
    expectShown(words, "ucd.burst", bursts, {
      modtype: (b) => starting(b.modulation),
      last_cw_len: (b) => starting(b.lastCodeword),
    });
    // prettier-ignore
    expectShown(numbers, "ucd.burst", bursts, {
      diffenc: (b) => onOff(b.differential), preamble_len: (b) => b.preambleBits, preamble_off: (b) => b.preambleOffsetBits,
      fec: (b) => b.correctableBytes, fec_codeword: (b) => b.informationBytes, scrambler_seed: (b) => b.scramblerSeed,
      maxburst: (b) => b.maxMinislots, guardtime: (b) => b.guardSymbols, scrambleronoff: (b) => onOff(b.scrambled),
      rsintdepth: (b) => b.interleaverDepth, rsintblock: (b) => b.interleaverBlockBytes, preambletype: (b) => b.preambleType,
      scdmascrambleronoff: (b) => onOff(b.spread), scdmacodespersubframe: (b) => b.codesPerSubframe,
      scdmaframerintstepsize: (b) => b.framerStep, tcmenabled: (b) => onOff(b.trellisCoded),
    });
  });

  it("a UCD of DOCSIS 1", () => {
    const frames = buildMessage(
      2,
      bytes("03 07 04 05  010110 0204 01c9c380  04 0b 06 010102 03020040 05010a"),
    );
    const [burst] = parseUcd(messageOf(frames).body).bursts;
    const { numbers, words } = dissect(frames);
    const shown = ["iuc", "burst.preamble_len", "burst.fec"].flatMap((name) => numbers(`ucd.${name}`));
    expect([burst.iuc, burst.preambleBits, burst.correctableBytes]).toEqual(shown);
    expect(words("ucd.burst.modtype")).toEqual([starting(burst.modulation)]);
  });

  it("an OFDMA UCD, with every prefix and roll-off", () => {
    const sent = [96, 128, 160, 192, 224, 256, 288, 320, 384, 512, 640].map(ofdma);
    const ucds = sent.map((ucd) => parseUcd(messageOf(buildUcd(ucd)).body));
    expect(ucds).toEqual(sent);
    const { numbers, octets, words } = dissect(sent.flatMap(buildUcd));
    // prettier-ignore
    expectShown(numbers, "ucd", ucds, {
      cent_freq_subc0: (u) => u.subcarrierZeroHz, symb_ofdma_frame: (u) => u.symbolsPerFrame,
      ofdma_timestamp_snapshot_d30timestamp: (u) => u.snapshot.ticks, ofdma_timestamp_snapshot_minislot_count: (u) => u.snapshot.minislot,
      ofdma_timestamp_snapshot_4msbits_of_div20: (u) => u.snapshot.fraction,
      "burst.ucd_change_ind_bitmask_subc_excl_band": (u) => u.changeMask & 1,
      "burst.ucd_change_ind_bitmask_burst_attr_iuc12": (u) => (u.changeMask >> 8) & 1,
    });
    // prettier-ignore
    expectShown(words, "ucd", ucds, {
      ofdma_cyclic_prefix_size: (u) => starting(u.cyclicPrefix), ofdma_rolloff_period_size: (u) => starting(u.rollOff),
      subc_spacing: (u) => starting(u.subcarrierSpacingHz / 1e3),
      subc_range: (u) => [...u.excluded, ...u.unused].map(([first, last]) => starting(`${first} - ${last}`)),
    });
    expect(octets("ucd.rand_seed").map((seed) => parseInt(seed, 16))).toEqual(
      ucds.map((u) => u.scramblerSeed),
    );
    const bursts = ucds.flatMap((ucd) => ucd.bursts);
    // prettier-ignore
    expectShown(numbers, "ucd.burst", bursts, {
      preamble_len: (b) => b.preambleBits, preamble_off: (b) => b.preambleOffsetBits, subc_init_rang: (b) => b.initialRangingSubcarriers,
      subc_fine_rang: (b) => b.fineRangingSubcarriers, ofma_prof_mod_order: (b) => b.profile?.map((run) => run.bits),
      ofma_prof_pilot_pattern: (b) => b.profile?.map((run) => run.pilotPattern),
      ofma_prof_add_minislots: (b) => b.profile?.map((run) => run.minislots - 1),
    });
    const powers = bursts.flatMap((burst) => burst.initialRangingPower ?? []);
    const levels = (name) => words(name).map(parseFloat);
    expectShown(levels, "ucd.burst", powers, {
      // tshark 4.0 reads each of these one-byte fields together with the byte after it.
      ofma_ir_pow_ctrl_start_pow: (p) => 256 * p.startDbmv + p.stepDb,
      ofma_ir_pow_ctrl_step_size: (p) => 256 * p.stepDb + BURST_TLV.ofdma / 4,
    });
  });

  it("MAPs of both versions, and of probes", () => {
    const header = () => ({ channelId: bits(8), ucdCount: bits(8), startMinislot: bits(32) });
    const grants = (version, count) => ({
      ...{
        kind: "grants",
        version,
        ...header(),
        ackMinislot: bits(32),
        rangingBackoff: [bits(4), bits(4)],
        dataBackoff: [bits(4), bits(4)],
      },
      elements: upTo(count).map(() => ({ sid: bits(14), iuc: bits(4), offset: bits(14) })),
    });
    const probes = upTo(20).map(() => ({
      ...{
        sid: bits(14),
        measuresMer: flag(),
        alternatePower: flag(),
        equaliserOff: flag(),
        staggered: flag(),
      },
      ...{ frame: bits(2), symbol: bits(6), startSubcarrier: bits(3), skip: bits(3) },
    }));
    const sent = [grants(1, 240), grants(5, 300), grants(5, 3), { kind: "probes", ...header(), probes }];
    const maps = sent.map((map) => parseMap(messageOf(buildMap(map))));
    expect(maps).toEqual(sent);
    const { numbers } = dissect(sent.flatMap(buildMap));
    expectShown(numbers, "mgmt", maps, { upchid: (m) => m.channelId });
    const each = (list, key) => (map) => map[list]?.map((element) => Number(element[key]));
    // prettier-ignore
    expectShown(numbers, "map", maps, {
      ucdcount: (m) => m.ucdCount, numie: (m) => (m.elements ?? m.probes).length, allocstart: (m) => m.startMinislot,
      acktime: (m) => m.ackMinislot, rng_start: (m) => m.rangingBackoff?.[0], rng_end: (m) => m.rangingBackoff?.[1],
      data_start: (m) => m.dataBackoff?.[0], data_end: (m) => m.dataBackoff?.[1], mer: each("probes", "measuresMer"),
      sid: (m) => (m.elements ?? m.probes).map(({ sid }) => sid), iuc: each("elements", "iuc"), offset: each("elements", "offset"),
      pw: each("probes", "alternatePower"), eq: each("probes", "equaliserOff"), st: each("probes", "staggered"),
      probe_frame: each("probes", "frame"), symbol_in_frame: each("probes", "symbol"),
      start_subc: each("probes", "startSubcarrier"), subc_skip: each("probes", "skip"),
    });
  });

  it("ranging responses, with both kinds of equaliser", () => {
    const coefficients = (count) => upTo(2 * count).map(() => signed(16));
    const sent = upTo(8).map((i) => {
      const action = i % 2 ? "set" : "adjust";
      return {
        ...{
          sid: bits(14),
          channelId: bits(7),
          timingAdjust: signed(32),
          powerAdjustDb: signed(8) / 4,
          frequencyAdjustHz: signed(16),
        },
        ...{
          status: ["continue", "abort", "success"][i % 3],
          downstreamOverrideHz: bits(30),
          channelOverride: bits(8),
        },
        ...{ t4Multiplier: 1 + bits(3), dynamicRangeWindowDb: bits(7) / 4 },
        ...(i < 4
          ? { taps: { action, mainTap: 1 + bits(3), tapsPerSymbol: 1, coefficients: coefficients(24) } }
          : {
              subcarriers: [100, 30].map((count) => ({
                action,
                firstSubcarrier: bits(11),
                coefficients: coefficients(count),
              })),
              commandedPower: {
                windowDb: bits(7) / 4,
                channels: upTo(2).map(() => ({ channelId: bits(7), powerDbmv: bits(8) / 4 })),
              },
            }),
      };
    });
    const frames = sent.map((fields, i) => response(i, fields));
    const responses = frames.map((parts) => parseRangingResponse(messageOf(parts).body));
    expect(responses).toEqual(sent);
    const { numbers, words } = dissect(frames.flat());
    expectShown(numbers, "mgmt", responses, { upchid: (r) => r.channelId });
    expectShown(words, "rngrsp", responses, { rng_stat: (r) => starting(r.status) });
    const parts = (odd) => (r) =>
      (r.subcarriers ?? [r.taps]).flatMap((update) => update.coefficients.filter((_, i) => i % 2 === odd));
    // prettier-ignore
    expectShown(numbers, "rngrsp", responses, {
      sid: (r) => r.sid, timingadj: (r) => r.timingAdjust, poweradj: (r) => 4 * r.powerAdjustDb, freqadj: (r) => r.frequencyAdjustHz,
      freq_over: (r) => r.downstreamOverrideHz, chid_override: (r) => r.channelOverride, t4_timeout_multiplier: (r) => r.t4Multiplier,
      dynamic_range_window_upper_edge: (r) => 4 * r.dynamicRangeWindowDb,
      "tlv.trans_eq_enc_scdma_tdma.main_tap_location": (r) => r.taps?.mainTap,
      "tlv.trans_eq_enc_scdma_tdma.nr_of_forward_taps_per_symbol": (r) => r.taps?.tapsPerSymbol,
      "tlv.trans_eq_enc_scdma_tdma.nr_of_forward_taps_n": (r) => scaled(r.taps?.coefficients.length, 1 / 2),
      "tlv.trans_eq_enc_lowest_subc": (r) => r.subcarriers?.map((update) => update.firstSubcarrier),
      "tlv.trans_eq_enc_highest_subc": (r) => r.subcarriers?.map((each) => each.firstSubcarrier + each.coefficients.length / 2 - 1),
      "tlv.trans_eq_enc_coef_real": parts(0), "tlv.trans_eq_enc_coef_imag": parts(1),
      "tlv.comm_pwr_dyn_range_window": (r) => scaled(r.commandedPower?.windowDb, 4),
      "tlv.comm_pwr_ucid": (r) => r.commandedPower?.channels.map(({ channelId }) => channelId),
      "tlv.comm_pwr_trans_pow_lvl": (r) => r.commandedPower?.channels.map(({ powerDbmv }) => 4 * powerDbmv),
    });
    const actions = responses
      .flatMap((r) => r.subcarriers ?? r.taps)
      .map(({ action }) => expect.stringMatching(new RegExp(action, "i")));
    expect(words("rngrsp.type").filter((name) => /Equalization/.test(name))).toEqual(actions);
  });
});
