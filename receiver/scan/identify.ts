import { lastValueFrom, Observable, tap } from "rxjs";
import { SettopError } from "../../common/failure.js";
import { Downconverter } from "../../frontends/dsp/downconverter.js";
import { BLOCK_SAMPLES } from "../../frontends/dsp/samples/sample-converter.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { report } from "../operators/report.js";
import { decodeSamples } from "../pipeline.js";
import type { Report } from "../report.js";
import { type Capture, replayInTurns } from "./capture.js";
import type { OccupiedBand } from "../spectrum/occupancy.js";

/** The lowest sample rate at which a carrier is decoded, as a multiple of its width. */
const MIN_RATE = 1.8;
/** The band that includes a carrier's roll-off, likewise. */
const WHOLE_BAND = 1.36;
/** Every standard locks within this time or this many symbols, whichever is longer. */
const LOCK_TIMEOUT_SECONDS = 0.7;
const LOCK_TIMEOUT_SYMBOLS = 200e3;

export interface DecodingOptions {
  standard?: string;
  threads?: number;
  charset?: string;
  /** Cuts the decoding short. */
  signal?: AbortSignal;
}

/** Downconverts and receives one occupied band of a capture. Undefined unless a standard's signalling was decoded. */
export async function identify(
  captured: Capture,
  { centre, width }: Pick<OccupiedBand, "centre" | "width">,
  { signal, ...decoding }: DecodingOptions,
): Promise<Report | undefined> {
  const decimation = Math.max(1, Math.floor(1 / (MIN_RATE * width)));
  const sampleRate = captured.sampleRate / decimation;
  const transition = decimation > 1 ? 1 / decimation - WHOLE_BAND * width : 1;
  const tuning = { frequency: centre, cutOff: 1 / (2 * decimation), transition, decimation };
  const timeoutSeconds = Math.max(LOCK_TIMEOUT_SECONDS, LOCK_TIMEOUT_SYMBOLS / (width * captured.sampleRate));
  let hasLocked = false;
  let count = 0;
  // The demodulator works in whole blocks, so only those have been searched.
  const wantsMore = (): boolean =>
    hasLocked || (count - (count % BLOCK_SAMPLES)) / sampleRate < timeoutSeconds;
  const baseband = new Observable<Float32Array>((subscriber) => {
    const arena = new Arena();
    const converter = new Downconverter(arena, tuning);
    const convert = (samples: Float32Array): void => {
      const block = converter.push(samples);
      count += block.length / 2;
      subscriber.next(block);
    };
    replayInTurns(arena, captured, convert, () => !subscriber.closed && !signal?.aborted && wantsMore())
      .finally(() => arena.release())
      .then(
        () => subscriber.complete(),
        (error: unknown) => subscriber.error(error),
      );
  });
  const result = await lastValueFrom(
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
  return result.mode === undefined ? undefined : result;
}
