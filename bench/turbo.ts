// The two turbo codes alone, on antipodal bits in Gaussian noise, as their published curves are measured.
import { Random } from "../common/random.js";
import * as rcs from "../frontends/standards/dvb-rcs/decoding/turbo-code.js";
import { BitMap } from "../frontends/fec/bit-map.js";
import type { TurboCode } from "../frontends/fec/turbo/code.js";
import { TURBO_SCALE, TurboDecoder } from "../frontends/fec/turbo/decoder.js";
import { permanent } from "../frontends/kernels/arena.js";
import * as sMim from "../frontends/standards/s-mim/decoding/turbo-code.js";
import type { Benchmark } from "./benchmark.js";

const MAX_FRAMES = 20_000;
const ENOUGH_ERRORS = 100;

interface Scheme {
  code: TurboCode;
  map: BitMap;
  messageBits: number;
}

function frameErrorRatio({ code, map, messageBits }: Scheme, decoder: TurboDecoder, ebN0Db: number): number {
  const random = new Random(1);
  const variance = map.sentBits / (2 * messageBits * 10 ** (ebN0Db / 10));
  let frames = 0;
  let errors = 0;
  for (; frames < MAX_FRAMES && errors < ENOUGH_ERRORS; frames++) {
    const message = Uint8Array.from({ length: messageBits }, () => random.uint32() & 1);
    const sent = map.send(code.encode(message));
    const values = Float32Array.from(sent, (bit) => 1 - 2 * bit + Math.sqrt(variance) * random.gaussian());
    const llrs = map.receive(values, (2 * TURBO_SCALE.unitsPerNat) / variance, TURBO_SCALE.limit);
    const { bits } = decoder.decode(llrs);
    if (Buffer.compare(bits, message) !== 0) errors++;
  }
  return errors / frames;
}

function curve(name: string, build: () => Scheme, ebN0s: number[]): Benchmark {
  const run = (): string => {
    const scheme = build();
    const decoder = new TurboDecoder(permanent, scheme.code);
    return ebN0s
      .map((db) => `${frameErrorRatio(scheme, decoder, db).toExponential(1)} at ${db} dB`)
      .join("; ");
  };
  return { name: `turbo/${name}`, run };
}

function rcsScheme(couples: number): Scheme {
  const code = rcs.turboCodeOf(couples);
  if (!code) throw new Error(`DVB-RCS has no block of ${couples} couples`);
  const map = rcs.turboMap(code, "1/2", { isReversed: false, isSwapped: false });
  return { code, map, messageBits: 2 * couples };
}

function sMimScheme(messageBits: number): Scheme {
  const code = sMim.turboCodeOf(messageBits);
  return { code, map: new BitMap(code.codedBits, sMim.outputOrder(code)), messageBits };
}

export const TURBO_BENCHMARKS = [
  curve("dvb-rcs/1504", () => rcsScheme(752), [1.11, 1.31, 1.51]),
  curve("s-mim/5114", () => sMimScheme(5114), [0.3, 0.4, 0.5]),
  curve("s-mim/1216", () => sMimScheme(1216), [0.5, 0.75, 1]),
  curve("s-mim/316", () => sMimScheme(316), [1, 1.5, 1.75]),
];
