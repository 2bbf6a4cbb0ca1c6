import type { ArrayType } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { clamp } from "../../../common/maths.js";

/** Interleaved I and Q, as a radio gives them. The array's type says their format. */
export type Samples = Float32Array | Int16Array | Int8Array | Uint8Array;

interface Encoding {
  array: ArrayType<Samples>;
  /** The number by which a kernel knows this type of value. */
  type: number;
  fullScale: number;
  /** The value that stands for zero. */
  zero: number;
  /** The same format's name in SigMF metadata. */
  sigmf: string;
  decode: (input: ArrayBufferView, values: number, output: Float32Array) => void;
  encode: (values: Float32Array) => Samples;
}

/** The scale and the encoder of a format of integers. */
function integers(
  array: ArrayType<Samples> & (new (length: number) => Samples),
  fullScale: number,
  zero = 0,
): Pick<Encoding, "array" | "fullScale" | "zero" | "encode"> {
  const min = Math.ceil(zero - fullScale);
  const max = Math.ceil(zero + fullScale) - 1;
  const encode = (values: Float32Array): Samples => {
    const output = new array(values.length);
    for (let i = 0; i < values.length; i++)
      output[i] = clamp(Math.round(values[i] * fullScale + zero), min, max);
    return output;
  };
  return { array, fullScale, zero, encode };
}

/** Interleaved I and Q, little-endian. */
export const SAMPLE_FORMATS = {
  cf32: {
    array: Float32Array,
    fullScale: 1,
    zero: 0,
    encode: (values) => values.slice(),
    type: 0,
    sigmf: "cf32_le",
    decode: kernels.convertFloat32,
  },
  cs16: { ...integers(Int16Array, 32768), type: 1, sigmf: "ci16_le", decode: kernels.convertInt16 },
  cs8: { ...integers(Int8Array, 128), type: 2, sigmf: "ci8", decode: kernels.convertInt8 },
  cu8: { ...integers(Uint8Array, 128, 127.5), type: 3, sigmf: "cu8", decode: kernels.convertUint8 },
} satisfies Record<string, Encoding>;

export type SampleFormat = keyof typeof SAMPLE_FORMATS;

export const SAMPLE_FORMAT_NAMES = Object.keys(SAMPLE_FORMATS) as SampleFormat[];

export function bytesPerSample(format: SampleFormat): number {
  return 2 * SAMPLE_FORMATS[format].array.BYTES_PER_ELEMENT;
}

export function asBytes(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

export function encodingOf(samples: Samples): Encoding {
  if (samples instanceof Float32Array) return SAMPLE_FORMATS.cf32;
  if (samples instanceof Int16Array) return SAMPLE_FORMATS.cs16;
  return samples instanceof Int8Array ? SAMPLE_FORMATS.cs8 : SAMPLE_FORMATS.cu8;
}

/** The samples themselves if they are floats, and else their values in `spare`. */
export function toFloats(samples: Samples, spare: Float32Array): Float32Array {
  if (samples instanceof Float32Array) return samples;
  encodingOf(samples).decode(samples, samples.length, spare);
  return spare.subarray(0, samples.length);
}
