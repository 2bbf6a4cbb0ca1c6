// Puts the operators together for one carrier, for the library, the CLI, the probe and the simulator.
import {
  catchError,
  concat,
  defer,
  EMPTY,
  finalize,
  identity,
  merge,
  type Observable,
  type OperatorFunction,
  pipe,
  Subject,
  switchMap,
  throwError,
} from "rxjs";
import { z } from "zod";
import type { DemuxStatus } from "../demux/demultiplexer.js";
import { bytesPerSample } from "../frontends/dsp/samples/sample-format.js";
import type { StandardOptions } from "../frontends/registry.js";
import { ContentStage } from "./content/content-stage.js";
import { contentSchema } from "./content/options.js";
import { type DemodulateOptions, demodulatorSchema } from "./demodulator.js";
import type { OverloadEvent, ProgressEvent, ReceiverEvent } from "./events.js";
import { demodulate } from "./operators/demodulate.js";
import { demultiplex, type DemultiplexOptions, demultiplexSchema } from "./operators/demultiplex.js";
import { LiveFeed } from "./operators/input-ticks.js";
import { limitDuration } from "./operators/limit-duration.js";
import { readPayloads } from "./operators/read-payloads.js";
import { Backlog, IterationLimit } from "./overload.js";
import { parseOptions } from "../common/options/parse-options.js";
import type { ByteSource, SourceEvent } from "./sources/bytes.js";
import { type Input, inputSchema } from "./sources/description.js";
import { openInput } from "./sources/input.js";
import { type FlowControl, pull } from "./sources/pull.js";

export const receiveSchema = z.object({
  standard: demodulatorSchema.shape.standard,
  ...inputSchema.shape,
  ...demultiplexSchema.shape,
  ...contentSchema.shape,
  threads: demodulatorSchema.shape.threads,
});

export type ReceiveOptions = Partial<z.output<typeof receiveSchema>> & StandardOptions & FlowControl;

interface PipelineHooks {
  iterationLimit?: IterationLimit;
  /** A failure for which this is true only ends its stage, so that the later stages still flush. */
  isTolerated?: (error: unknown) => boolean;
  onStart?: (status: DemuxStatus) => void;
  feed?: LiveFeed;
}

/** Samples in, events out. It is synchronous if its source is. */
export function decodeSamples(
  options: DemodulateOptions & DemultiplexOptions,
  { iterationLimit, isTolerated, onStart }: PipelineHooks,
): OperatorFunction<ArrayBufferView, ReceiverEvent> {
  const tolerate = catchError<ReceiverEvent, Observable<never>>((error: unknown) =>
    isTolerated?.(error) ? EMPTY : throwError(() => error),
  );
  return pipe(demodulate(options, iterationLimit), tolerate, demultiplex(options, onStart), tolerate);
}

/** The bytes of any input in, events out. */
function decodeInput(
  { source, samples, payloadFormat, options: own }: Input,
  options: ReceiveOptions,
  hooks: PipelineHooks,
): OperatorFunction<Uint8Array, ReceiverEvent> {
  if (samples) return decodeSamples({ ...options, ...samples, ...own }, hooks);
  const { duration = Infinity, flow, reorderMs } = parseOptions(receiveSchema, options);
  return pipe(
    readPayloads(source.name, { format: payloadFormat, flow, reorderMs, meter: source.meter }),
    duration < Infinity && !source.live ? limitDuration(duration) : identity,
    demultiplex({ ...options, ...own }, hooks.onStart, source.live ? hooks.feed : undefined),
  );
}

/** Pulls an open input through `decode`, and adds progress and overload events. A radio is read through a backlog. */
export function readInput<Event>(
  { source, samples }: Input,
  options: ReceiveOptions,
  decode: (iterationLimit: IterationLimit) => OperatorFunction<Uint8Array, Event>,
  iterationLimit = new IterationLimit(),
): Observable<Event | ProgressEvent | OverloadEvent> {
  const { duration = Infinity } = parseOptions(receiveSchema, options);
  const sampleBytes = samples ? bytesPerSample(samples.format) : 1;
  const maxBytes = samples ? Math.ceil(duration * samples.sampleRate) * sampleBytes : Infinity;
  const total = Math.min(maxBytes, source.length ?? Infinity);
  const progress = new Subject<ProgressEvent | OverloadEvent>();
  const backlog =
    samples &&
    source.live &&
    new Backlog(sampleBytes, samples.sampleRate, iterationLimit, (event) => progress.next(event));
  const read = (signal: AbortSignal): ReturnType<ByteSource["blocks"]> =>
    backlog ? backlog.buffer(source, signal) : source.blocks(signal);
  const events = pull(read, maxBytes, options, (bytes) => {
    const seconds = samples && bytes / sampleBytes / samples.sampleRate;
    progress.next({ type: "progress", bytes, seconds, share: total < Infinity ? bytes / total : undefined });
  }).pipe(
    decode(iterationLimit),
    finalize(() => progress.complete()),
  );
  return merge(progress, events);
}

/** Receives one carrier of an input that is already open. */
export function receiveInput(
  input: Input,
  options: ReceiveOptions,
  onStart?: PipelineHooks["onStart"],
): Observable<ReceiverEvent> {
  return defer(() => {
    const content = options.content ? new ContentStage(options, input.source.live ?? false) : undefined;
    const start = (status: DemuxStatus): void => {
      content?.attach(status);
      onStart?.(status);
    };
    const feed = new LiveFeed(content?.ready ?? options.ready, input.source.meter);
    const sourceEvents = new Subject<SourceEvent>();
    input.source.listen?.((event) => {
      if (event.type === "feed") feed.isSegmented = event.feed.protocol === "hls";
      sourceEvents.next(event);
    });
    const events = readInput(input, { ...options, ready: () => feed.ready() }, (iterationLimit) =>
      pipe(
        decodeInput(input, options, { iterationLimit, onStart: start, feed }),
        content?.operator ?? identity,
        finalize(() => sourceEvents.complete()),
      ),
    );
    const conclusion = defer(() => {
      const failure = input.source.lateFailure?.();
      return failure ? throwError(() => failure) : EMPTY;
    });
    return concat(merge(sourceEvents, events), conclusion);
  });
}

/**
 * Receives what `settop receive` would: a SigMF recording, a file of samples, packets or frames, udp://HOST:PORT, or "-" for
 * standard input. The options are that command's flags, in camel case. Nothing is read until it is subscribed to.
 */
export function receive(input: string, options: ReceiveOptions = {}): Observable<ReceiverEvent> {
  return defer(() => openInput(input, options)).pipe(switchMap((opened) => receiveInput(opened, options)));
}
