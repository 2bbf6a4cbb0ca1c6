import { setImmediate } from "node:timers/promises";
import { defer, finalize, identity, merge, Observable, Subject, switchMap } from "rxjs";
import { z } from "zod";
import { bytesPerSample } from "../frontends/dsp/samples/sample-format.js";
import type { StandardOptions } from "../frontends/registry.js";
import { Demodulator, demodulatorSchema } from "./demodulator.js";
import type { OverloadEvent, ProgressEvent, ReceiverEvent } from "./events.js";
import { demultiplex, demultiplexSchema } from "./operators/demultiplex.js";
import { limitDuration } from "./operators/limit-duration.js";
import { readPayloads } from "./operators/read-payloads.js";
import { stage } from "./operators/stage.js";
import { Backlog, Effort } from "./overload.js";
import { parseOptions } from "../common/options/parse-options.js";
import type { ByteSource } from "./sources/bytes.js";
import { type Input, inputSchema } from "./sources/description.js";
import { openInput } from "./sources/input.js";

export const receiveSchema = z.object({
  standard: demodulatorSchema.shape.standard,
  ...inputSchema.shape,
  ...demultiplexSchema.shape,
  threads: demodulatorSchema.shape.threads,
});

export interface FlowControl {
  /** Ends the input early. What has been read is still decoded, and the events end as usual. */
  signal?: AbortSignal;
  /** Awaited before each block is read, so that a slow consumer holds the input back. */
  ready?: () => Promise<void>;
}

export type ReceiveOptions = Partial<z.output<typeof receiveSchema>> & StandardOptions & FlowControl;

/** RxJS has no back-pressure, so the source is pulled: a block is read only when the last has gone all the way. */
function pull(
  blocks: ByteSource["blocks"],
  mostBytes: number,
  { signal, ready }: FlowControl,
  onRead: (bytes: number) => void,
): Observable<Uint8Array> {
  return new Observable((subscriber) => {
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    signal?.addEventListener("abort", abort);
    if (signal?.aborted) abort();
    const read = async (): Promise<void> => {
      let bytes = 0;
      for await (const block of blocks(stop.signal)) {
        subscriber.next(block.subarray(0, mostBytes - bytes));
        bytes = Math.min(mostBytes, bytes + block.length);
        onRead(bytes);
        if (bytes === mostBytes) return;
        // Giving the event loop a turn lets signals and output through, however fast the source is.
        await Promise.all([ready?.(), setImmediate()]);
        if (stop.signal.aborted) return;
      }
    };
    read().then(
      () => subscriber.complete(),
      (error: unknown) => subscriber.error(error),
    );
    return () => {
      signal?.removeEventListener("abort", abort);
      abort();
    };
  });
}

/** The pipeline as far as payloads, on an input that is already open. */
export function readInput(
  { source, samples, payloadFormat, plan }: Input,
  options: ReceiveOptions,
): Observable<ReceiverEvent> {
  return defer(() => {
    const { duration = Infinity, flow } = parseOptions(receiveSchema, options);
    const sampleBytes = samples ? bytesPerSample(samples.format) : 1;
    const mostBytes = samples ? Math.ceil(duration * samples.sampleRate) * sampleBytes : Infinity;
    const total = Math.min(mostBytes, source.length ?? Infinity);
    const progress = new Subject<ProgressEvent | OverloadEvent>();
    const effort = new Effort();
    const backlog =
      samples &&
      source.live &&
      new Backlog(sampleBytes, samples.sampleRate, effort, (event) => progress.next(event));
    const read = (signal: AbortSignal): ReturnType<ByteSource["blocks"]> =>
      backlog ? backlog.buffer(source, signal) : source.blocks(signal);
    const blocks = pull(read, mostBytes, options, (bytes) => {
      const seconds = samples && bytes / sampleBytes / samples.sampleRate;
      progress.next({
        type: "progress",
        bytes,
        seconds,
        share: total < Infinity ? bytes / total : undefined,
      });
    });
    const payloads = samples
      ? blocks.pipe(
          stage<Uint8Array, ReceiverEvent>(
            (emit) => new Demodulator({ ...options, ...samples, plan: plan ?? options.plan }, emit, effort),
          ),
        )
      : blocks.pipe(
          readPayloads(source.name, { format: payloadFormat, flow }),
          duration < Infinity && !source.live ? limitDuration(duration) : identity,
        );
    return merge(progress, payloads.pipe(finalize(() => progress.complete())));
  });
}

/** The whole pipeline, likewise. */
export function receiveInput(input: Input, options: ReceiveOptions): Observable<ReceiverEvent> {
  return readInput(input, options).pipe(demultiplex(options));
}

/**
 * Receives what `settop receive` would: a SigMF recording, a file of samples, packets or frames, udp://HOST:PORT, or "-" for
 * standard input. The options are that command's flags, in camel case. Nothing is read until it is subscribed to.
 */
export function receive(input: string, options: ReceiveOptions = {}): Observable<ReceiverEvent> {
  return defer(() => openInput(input, options)).pipe(switchMap((opened) => receiveInput(opened, options)));
}
