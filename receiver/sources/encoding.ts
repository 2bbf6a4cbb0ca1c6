// Samples that the kernels do not read as they are: other widths and byte orders, and real values around an IF.
import { SettopError } from "../../common/failure.js";
import { slice } from "../../frontends/dsp/complex.js";
import { Downconverter } from "../../frontends/dsp/downconverter.js";
import { wrapCycles } from "../../common/maths.js";
import { BLOCK_SAMPLES } from "../../frontends/dsp/samples/sample-converter.js";
import {
  asBytes,
  SAMPLE_FORMAT_NAMES,
  SAMPLE_FORMATS,
  type SampleFormat,
} from "../../frontends/dsp/samples/sample-format.js";
import { Arena } from "../../frontends/kernels/arena.js";
import type { ByteSource } from "./bytes.js";

/** The share of a real signal's band, at each edge, that is the transition of the image-rejection FIR filter. */
const EDGE_SHARE = 0.1;
const MIN_IF_CYCLES = 0.005;

export interface Encoding {
  type: keyof typeof READERS;
  littleEndian: boolean;
  real: boolean;
  /** The factor that brings values to full scale, if they use only the low bits of their type. */
  scale?: number;
}

type ValueReader = (view: DataView, at: number, littleEndian: boolean) => number;

/** By SigMF's names, with full scale at one. Only WAV has 24 bits. */
const READERS = {
  f64: (view, at, order) => view.getFloat64(at, order),
  f32: (view, at, order) => view.getFloat32(at, order),
  i32: (view, at, order) => view.getInt32(at, order) / 2 ** 31,
  u32: (view, at, order) => view.getUint32(at, order) / 2 ** 31 - 1,
  i24: (view, at) => (256 * view.getInt16(at + 1, true) + view.getUint8(at)) / 2 ** 23,
  i16: (view, at, order) => view.getInt16(at, order) / 2 ** 15,
  u16: (view, at, order) => view.getUint16(at, order) / 2 ** 15 - 1,
  i8: (view, at) => view.getInt8(at) / 128,
  u8: (view, at) => (view.getUint8(at) - 127.5) / 128,
} satisfies Record<string, ValueReader>;

/** From a SigMF datatype, such as ci16_le. */
export function encodingOf(datatype: string): Encoding | undefined {
  const [, kind, type, order] = /^([cr])([fiu]\d+)(_[lb]e)?$/.exec(datatype.trim().toLowerCase()) ?? [];
  if (!(type in READERS)) return undefined;
  return {
    type: type as Encoding["type"],
    littleEndian: order !== "_be" || type.endsWith("8"),
    real: kind === "r",
  };
}

export function encodingOfFormat(format: SampleFormat, real = false): Encoding {
  return {
    type: SAMPLE_FORMATS[format].sigmf.slice(1).replace("_le", "") as Encoding["type"],
    littleEndian: true,
    real,
  };
}

export const sampleBytesOf = ({ type, real }: Encoding): number =>
  (Number(type.slice(1)) / 8) * (real ? 1 : 2);

export function nativeFormatOf({ type, littleEndian, real }: Encoding): SampleFormat | undefined {
  return littleEndian && !real
    ? SAMPLE_FORMAT_NAMES.find((format) => encodingOfFormat(format).type === type)
    : undefined;
}

function toComplex(bytes: Uint8Array, encoding: Encoding, output: Float32Array): Float32Array {
  const { type, littleEndian, real, scale = 1 } = encoding;
  const read = READERS[type];
  const size = sampleBytesOf(encoding);
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const count = bytes.length / size;
  for (let n = 0; n < count; n++) {
    output[2 * n] = scale * read(view, n * size, littleEndian);
    output[2 * n + 1] = real ? 0 : scale * read(view, n * size + size / 2, littleEndian);
  }
  return slice(output, 0, count);
}

async function* convert(
  blocks: ReturnType<ByteSource["blocks"]>,
  encoding: Encoding,
  frequency: number,
): AsyncGenerator<Uint8Array> {
  const arena = new Arena();
  const size = sampleBytesOf(encoding);
  const samples = arena.complex(BLOCK_SAMPLES);
  const cutOff = Math.min(frequency, 1 / 2 - frequency);
  const tuning = { frequency, cutOff, transition: 2 * EDGE_SHARE * cutOff, decimation: 2 };
  const converter = encoding.real ? new Downconverter(arena, tuning) : undefined;
  let rest = new Uint8Array(0);
  try {
    for await (const block of blocks) {
      const bytes = rest.length > 0 ? Buffer.concat([rest, block]) : block;
      const whole = bytes.length - (bytes.length % size);
      for (let at = 0; at < whole; at += size * BLOCK_SAMPLES) {
        const complex = toComplex(
          bytes.subarray(at, Math.min(whole, at + size * BLOCK_SAMPLES)),
          encoding,
          samples,
        );
        yield asBytes(converter?.push(complex) ?? complex);
      }
      rest = Uint8Array.from(bytes.subarray(whole));
    }
  } finally {
    arena.release();
  }
}

/** The same signal as cf32. A real one comes out at half its rate, with `ifCycles` at zero; that may be aliased. */
export function asFloats(source: ByteSource, encoding: Encoding, ifCycles = 1 / 4): ByteSource {
  const frequency = Math.abs(wrapCycles(ifCycles));
  if (Math.min(frequency, 1 / 2 - frequency) < MIN_IF_CYCLES)
    throw new SettopError(
      "usage",
      "--if falls on zero or on half the sample rate, where a signal overlaps its image.",
    );
  const length =
    source.length && Math.floor(source.length / sampleBytesOf(encoding)) * (encoding.real ? 4 : 8);
  return {
    name: source.name,
    stats: source.stats,
    length,
    blocks: (signal) => convert(source.blocks(signal), encoding, frequency),
  };
}
