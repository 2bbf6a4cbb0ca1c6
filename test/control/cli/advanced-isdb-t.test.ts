import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Downconverter } from "../../../frontends/dsp/downconverter.js";
import { SymbolBuilder } from "../../../frontends/families/ofdm/symbols/symbol-builder.js";
import {
  BAND_MODES,
  bitRatesOf,
  NATIVE_RATE,
} from "../../../frontends/standards/isdb-t-advanced/parameters.js";
import { Arena } from "../../../frontends/kernels/arena.js";
import { workspace } from "../../support/cli.js";
import { cut, upTo } from "../../support/packets.js";
import { join, noise } from "../../support/radio.js";

const { path, settop } = workspace();

/** Random cells in 35 segments, at twice the native rate. A filter cuts the skirts that the symbols' edges make. */
function record(name, fftSize, guard, isFiltered) {
  const samples = Arena.scoped((arena) => {
    const carriers = (35 * 216 * fftSize) / 8192 + 1;
    const builder = new SymbolBuilder(arena, 2 * fftSize, 2 * guard, carriers, carriers);
    const symbolOf = (seed) => (builder.row.set(noise(carriers, 0.1, seed)), builder.build().slice());
    const raw = join(...upTo(Math.ceil((0.11 * NATIVE_RATE) / fftSize)).map(symbolOf));
    const filter = new Downconverter(arena, {
      frequency: 0,
      cutOff: 2.95e6 / (2 * NATIVE_RATE),
      transition: 0.005,
      decimation: 1,
    });
    const block = arena.complex(16384);
    const filtered = (part) => (block.set(part), filter.push(block.subarray(0, part.length)).slice());
    return isFiltered ? join(...cut(raw, [block.length]).map(filtered)) : raw;
  });
  writeFileSync(path(name), samples);
  return `scan ${name} --format cf32 --sample-rate ${2 * NATIVE_RATE}`;
}

describe("advanced ISDB-T", () => {
  it("has the bit rates of the draft's table 2.2-3", () => {
    const [a, b] = [16384, 32768].map((fftSize) => bitRatesOf({ fftSize, guardSamples: 800 }, BAND_MODES[0]));
    expect([a.QPSK["2/16"], a["256QAM"]["12/16"], a["4096QAM"]["14/16"]]).toEqual([1.26, 30.72, 53.78]);
    expect([b.QPSK["2/16"], b["1024QAM"]["9/16"], b["4096QAM"]["14/16"]]).toEqual([1.29, 29.47, 55.1]);
  });

  it("is named in a scan by its numerology, and meets the mask behind a filter", async () => {
    const { carriers } = JSON.parse((await settop(`${record("clean.iq", 16384, 800, true)} --json`)).stdout);
    expect(carriers).toMatchObject([{ standard: "isdb-t-advanced", mode: "16K, 35 segments" }]);
    expect(carriers[0].parameters).toMatchObject({
      guardSamples: 800,
      mode: 4,
      bitRatesAreEstimates: false,
      mask: { verdict: "met" },
    });
  });

  it("exceeds it without one", async () => {
    const { stdout } = await settop(record("raw.iq", 8192, 1024, false));
    expect(stdout.toString()).toMatch(
      /8K, 35 segments[^]*1024\/8192[^]*allow about [^]*mask is exceeded, by/,
    );
  });
});
