import { Observable, tap } from "rxjs";
import { SettopError } from "../../common/failure.js";
import { Downconverter } from "../../frontends/dsp/downconverter.js";
import { BLOCK_SAMPLES } from "../../frontends/dsp/samples/sample-converter.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { report } from "../operators/report.js";
import { runNow } from "../operators/run-now.js";
import { decodeSamples } from "../pipeline.js";
import type { Report } from "../report.js";
import { type Capture, replay } from "./capture.js";
import type { Stretch } from "./occupancy.js";

/** In a carrier's widths: the least rate that it is decoded at, and the band that holds its roll-off. */
const MIN_RATE = 1.8;
const WHOLE_BAND = 1.36;
/** No standard takes longer to lock than the first, in seconds, or than the second, in symbols. */
const PATIENCE_SECONDS = 0.7;
const PATIENCE_SYMBOLS = 200e3;

export interface Decoding {
  standard?: string;
  threads?: number;
  charset?: string;
}

/** Receives one stretch of a capture. Undefined unless a standard's own signalling was read there. */
export function identify(
  captured: Capture,
  { centre, width }: Pick<Stretch, "centre" | "width">,
  decoding: Decoding,
): Report | undefined {
  const decimation = Math.max(1, Math.floor(1 / (MIN_RATE * width)));
  const sampleRate = captured.sampleRate / decimation;
  const transition = decimation > 1 ? 1 / decimation - WHOLE_BAND * width : 1;
  const tuning = { frequency: centre, cutOff: 1 / (2 * decimation), transition, decimation };
  const timeoutSeconds = Math.max(PATIENCE_SECONDS, PATIENCE_SYMBOLS / (width * captured.sampleRate));
  let hasLocked = false;
  let count = 0;
  // The demodulator works in whole blocks, so only those have been searched.
  const wantsMore = (): boolean =>
    hasLocked || (count - (count % BLOCK_SAMPLES)) / sampleRate < timeoutSeconds;
  const baseband = new Observable<Float32Array>((subscriber) => {
    Arena.scoped((arena) => {
      const converter = new Downconverter(arena, tuning);
      const convert = (samples: Float32Array): void => {
        const block = converter.push(samples);
        count += block.length / 2;
        subscriber.next(block);
      };
      replay(captured, convert, () => !subscriber.closed && wantsMore());
    });
    subscriber.complete();
  });
  const result = runNow(
    baseband.pipe(
      // A carrier that is too weak to decode may still have been identified.
      decodeSamples(
        { ...decoding, sampleRate, offset: 0 },
        { isTolerated: (error) => error instanceof SettopError },
      ),
      tap(({ type }) => (hasLocked ||= type === "lock")),
      report(),
    ),
  );
  return result?.mode === undefined ? undefined : result;
}
