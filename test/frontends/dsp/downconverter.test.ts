import { describe, expect, it } from "vitest";
import { toDb, TWO_PI } from "../../../common/maths.js";
import { meanPower, slice } from "../../../frontends/dsp/complex.js";
import { Downconverter } from "../../../frontends/dsp/downconverter.js";
import { StoredRecording } from "../../../frontends/dsp/samples/recording.js";
import { permanent } from "../../../frontends/kernels/arena.js";

const DESIGN = { frequency: 0.2, cutOff: 0.1, transition: 0.04, decimation: 5 };
const SAMPLES = 4000;
/** The outputs before this one see the start of the input. */
const SETTLED = 20;

function tone(frequency, count = SAMPLES) {
  const samples = permanent.complex(count);
  for (let n = 0; n < count; n++)
    samples.set([Math.cos(TWO_PI * frequency * n), Math.sin(TWO_PI * frequency * n)], 2 * n);
  return samples;
}

function convert(samples, blockSamples = SAMPLES) {
  const converter = new Downconverter(permanent, DESIGN);
  const output = [];
  for (let at = 0; at < SAMPLES; at += blockSamples)
    output.push(...converter.push(slice(samples, at, blockSamples)));
  return permanent.copy(Float32Array, output);
}

const maxError = (a, b) => Math.max(...a.map((value, i) => Math.abs(value - b[i])));

describe("the downconverter", () => {
  it.each([0, 0.07, -0.07])("passes a tone %f from its centre, with no delay or loss", (offset) => {
    const output = convert(tone(DESIGN.frequency + offset));
    const expected = tone(offset * DESIGN.decimation, output.length / 2);
    expect(output.length / 2).toBeGreaterThan(SAMPLES / DESIGN.decimation - SETTLED);
    expect(maxError(output.subarray(2 * SETTLED), expected.subarray(2 * SETTLED))).toBeLessThan(2e-3);
  });

  it.each([0.125, -0.125, 0.2, 0.45])("rejects a tone %f from its centre, which would alias", (offset) => {
    const output = convert(tone(DESIGN.frequency + offset));
    expect(toDb(meanPower(output.subarray(2 * SETTLED)))).toBeLessThan(-68);
  });

  it.each([1, 7, 333])("gives the same output from blocks of %i samples", (blockSamples) => {
    const samples = tone(0.23);
    const whole = convert(samples);
    const pieces = convert(samples, blockSamples);
    expect(pieces.length).toBe(whole.length);
    expect(maxError(pieces, whole)).toBeLessThan(1e-3);
  });

  it.each([0, 123])("reads a recording from output %i as it converts a stream", (first) => {
    const samples = tone(0.23);
    const recording = new StoredRecording(permanent, 1e6);
    recording.append(samples);
    const output = permanent.complex(300);
    new Downconverter(permanent, DESIGN).read(recording, first, output);
    expect(maxError(output, slice(convert(samples), first, 300))).toBeLessThan(1e-3);
  });

  it("refuses a block that would overrun its buffer, and a fractional decimation", () => {
    expect(() => new Downconverter(permanent, DESIGN, 100).push(tone(0, 101))).toThrow("too long");
    expect(() => new Downconverter(permanent, { ...DESIGN, decimation: 2.5 })).toThrow("integer");
  });
});
