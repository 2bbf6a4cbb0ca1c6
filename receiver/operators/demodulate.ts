import type { OperatorFunction } from "rxjs";
import { type DemodulateOptions, Demodulator } from "../demodulator.js";
import type { DemodulatorEvent } from "../events.js";
import type { IterationLimit } from "../overload.js";
import { stage } from "./stage.js";

/**
 * Turns blocks of samples into lock, signalling, measurement and payload events.
 *
 * A block is any typed array of interleaved I and Q in `options.format` (by default 32-bit floats), cut anywhere.
 * It is read before `next` returns, and `next` blocks while the decoding threads are full, so a source may reuse
 * its buffer and needs no other back-pressure. If the samples end with nothing decoded, the stream fails with a
 * `SettopError` that says how far reception got. The second parameter is settop's own, for a live radio.
 */
export function demodulate(
  options: DemodulateOptions,
  iterationLimit?: IterationLimit,
): OperatorFunction<ArrayBufferView, DemodulatorEvent> {
  return stage((emit) => new Demodulator(options, emit, iterationLimit));
}
