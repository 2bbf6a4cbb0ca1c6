// The examples that CM-SP-PHYv3.1 itself gives.
import { describe, expect, it } from "vitest";
import { foldedQamGrid } from "../../../../frontends/dsp/mapping/folded-qam.js";
import { crc24 } from "../../../../common/bits/crc.js";
import { interleave } from "../../../../frontends/standards/docsis31/decoding/bit-interleaver.js";
import {
  codewordLength,
  dataCode,
  LDPC_PARITY_BITS,
} from "../../../../frontends/standards/docsis31/decoding/data-code.js";
import { interleavedOrder } from "../../../../frontends/standards/docsis31/decoding/frequency-interleaver.js";
import { Cmts } from "../../../../frontends/standards/docsis31/modulator/cmts.js";
import { planLayout } from "../../../../frontends/standards/docsis31/modulator/plan.js";
import { predefinedPilots, symbolSeconds } from "../../../../frontends/standards/docsis31/parameters.js";
import {
  DATA_SEED,
  pilotValues,
  PLC_SEED,
  randomise,
} from "../../../../frontends/standards/docsis31/sequences.js";
import { ncpCode } from "../../../../frontends/standards/docsis31/signalling/short-code.js";
import { meanGridPower } from "../../../../frontends/dsp/mapping/grid-demapper.js";
import { numberedSource, upTo } from "../../../support/packets.js";

function states(seed, count) {
  const values = new Uint32Array(count);
  randomise(seed, values);
  return [...values];
}

describe("the standard's examples", () => {
  it("CRC-24-D, annex E", () => {
    const counting = (last) => Uint8Array.from(upTo(last), (i) => i + 1);
    expect([crc24(counting(7)), crc24(counting(255))]).toEqual([0xcdef27, 0x2ca88b]);
  });

  it("the randomiser's states, clause 7.5.5.3", () => {
    expect(states(DATA_SEED, 4)).toEqual([0xaaa555, 0xfffadf, 0x520799, 0x2b9828]);
  });

  it("the PLC's first mask, clause 7.5.13.8", () => {
    expect(upTo(4).map((bit) => (states(PLC_SEED, 1)[0] >> bit) & 1)).toEqual([1, 1, 1, 0]);
  });

  it("two pilots' signs, clause 7.5.15.3", () => {
    expect([pilotValues(4096)[1000], pilotValues(4096)[2999]]).toEqual([2, -2]);
  });

  it("the pilots around a PLC, clause 7.5.15.2.1", () => {
    expect(predefinedPilots(4096, 972).slice(0, 2)).toEqual([957, 994]);
  });

  it("a codeword shortened by 8096 bits, clause 7.5.4.2.3", () => {
    const sent = dataCode().encode(new Uint8Array((14232 - 8096) / 8), 8);
    expect([sent.length, sent.length - LDPC_PARITY_BITS]).toEqual([8104, 6304]);
    expect([8104, 8119, 8120, 16213].map(codewordLength)).toEqual([8104, 8104, 8120, 16200]);
  });

  it("the cells of a codeword, clause 7.5.5.1", () => {
    const cells = [4, 6, 7, 8, 9, 10, 11, 12, 13, 14].map(
      (bits) => interleave(new Uint8Array(16200), bits).length / bits,
    );
    expect(cells).toEqual([4050, 2700, 2315, 2025, 1800, 1620, 1473, 1350, 1247, 1158]);
  });

  it("the demultiplexer of 128-QAM, clause 7.5.5.2", () => {
    const columns = Uint8Array.from(upTo(16200), (bit) => Math.floor(bit / 2315));
    expect([...interleave(columns, 7).subarray(700, 707)]).toEqual([6, 3, 4, 5, 2, 1, 0]);
  });

  it("the constellations' powers, table 54", () => {
    const powers = [2, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14].map((bits) => meanGridPower(foldedQamGrid(bits)));
    expect(powers).toEqual([2, 10, 42, 82, 170, 330, 682, 1322, 2730, 5290, 10922]);
  });

  it("the U bits before the NCP's profile changes, table 53", () => {
    const plan = {
      fftSize: 4096,
      cyclicPrefix: 256,
      rollOffPeriod: 64,
      interleaverDepth: 1,
      bandwidth: 22e6,
    };
    const settings = { ...plan, profiles: [[256]], ncp: 16, profileChange: 199.5 * symbolSeconds(plan) };
    const cmts = new Cmts(settings, planLayout(settings), numberedSource);
    const bits = upTo(204).map((symbol) => Number(Object.assign(cmts, { symbol }).ncp.update));
    expect(BigInt(`0b${bits.join("")}`).toString(16)).toBe("bcb240898bad833539ed0abe946e3f850");
  });
});

describe("other checks of the tables", () => {
  it("an NCP block codes as in MERLIN, an independent reading", () => {
    const sent = ncpCode().encode(Uint8Array.of(0x80, 0, 0));
    expect(upTo(48).filter((bit) => sent[bit])).toEqual([0, 26, 32, 33, 44, 46]);
  });

  it.each([128, 413, 512, 1024, 1025, 7537])("the frequency interleaver permutes %i cells", (cells) => {
    expect(interleavedOrder(cells).sort((a, b) => a - b)).toEqual(upTo(cells));
  });
});
