import { kernels } from "../../kernels/runtime.js";
import { clamp } from "../../../common/maths.js";

interface Encoding {
  /** The size of one real value; a sample has two. */
  valueBytes: number;
  /** The same format's name in SigMF metadata. */
  sigmf: string;
  decode: (bytes: Uint8Array, values: number, output: Float32Array) => void;
  encode: (values: Float32Array) => ArrayBufferView;
}

function quantise<T extends Int8Array | Uint8Array | Int16Array>(
  values: Float32Array,
  output: T,
  fullScale: number,
  zero = 0,
): T {
  const min = Math.ceil(zero - fullScale);
  const max = Math.ceil(zero + fullScale) - 1;
  for (let i = 0; i < values.length; i++)
    output[i] = clamp(Math.round(values[i] * fullScale + zero), min, max);
  return output;
}

/** Interleaved I and Q, little-endian. */
export const SAMPLE_FORMATS = {
  cf32: {
    valueBytes: 4,
    sigmf: "cf32_le",
    decode: kernels.convertFloat32,
    encode: (values) => values.slice(),
  },
  cs16: {
    valueBytes: 2,
    sigmf: "ci16_le",
    decode: kernels.convertInt16,
    encode: (values) => quantise(values, new Int16Array(values.length), 32768),
  },
  cs8: {
    valueBytes: 1,
    sigmf: "ci8",
    decode: kernels.convertInt8,
    encode: (values) => quantise(values, new Int8Array(values.length), 128),
  },
  cu8: {
    valueBytes: 1,
    sigmf: "cu8",
    decode: kernels.convertUint8,
    encode: (values) => quantise(values, new Uint8Array(values.length), 128, 127.5),
  },
} satisfies Record<string, Encoding>;

export type SampleFormat = keyof typeof SAMPLE_FORMATS;

export const SAMPLE_FORMAT_NAMES = Object.keys(SAMPLE_FORMATS) as SampleFormat[];

export function bytesPerSample(format: SampleFormat): number {
  return 2 * SAMPLE_FORMATS[format].valueBytes;
}

export function asBytes(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}
