import { Random } from "../../common/random.js";
import { inverseFft } from "../../frontends/dsp/fft.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { kernels } from "../../frontends/kernels/runtime.js";

/** The floor's power. */
export const FLOOR = 1e-5;

/** A return band to which things are added. Every level is in dB over the floor, in the same band. */
export class ReturnBand {
  constructor(sampleRate, frequency, count, seed = 1) {
    Object.assign(this, { sampleRate, frequency, count, random: new Random(seed) });
    this.samples = this.noise(count, FLOOR);
  }

  get bytes() {
    return new Uint8Array(this.samples.buffer);
  }

  noise(count, power) {
    return Arena.scoped((arena) => {
      const values = arena.complex(count);
      const state = arena.copy(Int32Array, new Int32Array(this.random.bytes(256).buffer));
      kernels.addNoise(state, power, count, values);
      return values.slice();
    });
  }

  add(values, seconds = 0) {
    const part = this.samples.subarray(2 * Math.round(seconds * this.sampleRate));
    for (let i = 0; i < Math.min(part.length, values.length); i++) part[i] += values[i];
    return this;
  }

  impulse(seconds, durationUs, levelDb) {
    return this.add(
      this.noise(Math.round(1e-6 * durationUs * this.sampleRate), FLOOR * 10 ** (levelDb / 10)),
      seconds,
    );
  }

  /** Its level is against the floor of the whole band. */
  tone(hertz, levelDb, seconds = 0) {
    const values = Arena.scoped((arena) => {
      const ones = arena.complex(this.count).fill(Math.SQRT1_2);
      kernels.mix(
        ones,
        this.count,
        0,
        0,
        Math.sqrt(FLOOR * 10 ** (levelDb / 10)),
        0,
        (hertz - this.frequency) / this.sampleRate,
        ones,
      );
      return ones.slice();
    });
    return this.add(values, seconds);
  }

  /** Noise whose density at each frequency is `ratioAt` times the floor's. `count` is a power of two. */
  shaped(ratioAt, count = this.count) {
    return Arena.scoped((arena) => {
      const bins = arena.copy(Float32Array, this.noise(count, FLOOR / count));
      for (let k = 0; k < count; k++) {
        const gain = Math.sqrt(
          ratioAt(this.frequency + ((k < count / 2 ? k : k - count) * this.sampleRate) / count),
        );
        bins[2 * k] *= gain;
        bins[2 * k + 1] *= gain;
      }
      const values = arena.complex(count);
      inverseFft(bins, values);
      return values.slice();
    });
  }

  /** A modem's burst of 4,096 samples, which ramps up and down. */
  burst(seconds, [lowHz, highHz], levelDb) {
    const values = this.shaped((hertz) => (hertz > lowHz && hertz < highHz ? 10 ** (levelDb / 10) : 0), 4096);
    const rampAt = (i) => Math.sin((Math.PI / 2) * Math.min(1, i / 400, (8192 - i) / 400)) ** 2;
    return this.add(
      values.map((value, i) => value * rampAt(i - (i % 2))),
      seconds,
    );
  }
}
