// Puts the operators together for a whole band, for the library, the CLI, the probe and the scan.
import {
  catchError,
  connect,
  defer,
  endWith,
  filter,
  finalize,
  groupBy,
  identity,
  map,
  merge,
  mergeMap,
  type Observable,
  of,
  type OperatorFunction,
  pipe,
  switchMap,
  tap,
} from "rxjs";
import { refuse } from "../../common/options/mode-text.js";
import { parseOptions } from "../../common/options/parse-options.js";
import type { DemuxStatus } from "../../demux/demultiplexer.js";
import { ContentStage } from "../content/content-stage.js";
import type { ReceiverEvent } from "../events.js";
import { demultiplex, demultiplexSchema } from "../operators/demultiplex.js";
import { stage } from "../operators/stage.js";
import { readInput, type ReceiveOptions } from "../pipeline.js";
import type { Input, SampleDescription } from "../sources/description.js";
import { openInput } from "../sources/input.js";
import { type BandDemodulateOptions, BandDemodulator, type BandHooks } from "./band-demodulator.js";
import type {
  BandDemodulatorEvent,
  BandEvent,
  CarrierStatus,
  ReceptionEvent,
  TurnEndEvent,
} from "./events.js";
import { type BandSettings, LIVE_CPU_SHARE } from "./options.js";

/** Above that of the `priority` option. */
const SERVICE_PRIORITY = 2;

export type ReceiveBandOptions = ReceiveOptions & Partial<BandSettings>;
export type DecodeBandOptions = BandDemodulateOptions & Omit<ReceiveOptions, keyof BandDemodulateOptions>;

interface BandPipelineHooks extends BandHooks {
  isLive?: boolean;
  /** The content checks that are running, which a file must wait for. */
  contents?: Set<ContentStage>;
}

/** Unwraps and checks one carrier's payloads, for one turn. */
export function unwrapCarrier(
  options: ReceiveOptions,
  { isLive = false, contents }: BandPipelineHooks,
  onStart?: (status: DemuxStatus) => void,
): OperatorFunction<ReceiverEvent, ReceiverEvent> {
  const content = options.content ? new ContentStage({ ...options, ready: undefined }, isLive) : undefined;
  if (content) contents?.add(content);
  return pipe(
    demultiplex(options, (status) => {
      content?.attach(status);
      onStart?.(status);
    }),
    content?.operator ?? identity,
    finalize(() => content && contents?.delete(content)),
  );
}

const isOfCarrier = (event: BandEvent): event is ReceptionEvent | TurnEndEvent =>
  event.type === "reception" || event.type === "turn-end";

/** Gives each carrier a demultiplexer of its own. A failure there ends that carrier's turn, and nothing else. */
function unwrapEach(
  options: ReceiveOptions,
  hooks: BandPipelineHooks,
): OperatorFunction<BandDemodulatorEvent, BandEvent> {
  const unwrap = (carrier: number, turn: Observable<ReceptionEvent | TurnEndEvent>): Observable<BandEvent> =>
    turn.pipe(
      filter((each) => each.type === "reception"),
      map(({ event }) => event),
      unwrapCarrier(options, hooks),
      map((event): BandEvent => ({ type: "reception", carrier, event })),
      endWith<BandEvent, [BandEvent]>({ type: "turn-end", carrier }),
      catchError((error: Error) => of<BandEvent>({ type: "turn-end", carrier, failure: error.message })),
    );
  return connect((events: Observable<BandEvent>) =>
    merge(
      events.pipe(filter((event) => !isOfCarrier(event))),
      events.pipe(
        filter(isOfCarrier),
        groupBy(({ carrier }) => carrier, {
          duration: (turn) => turn.pipe(filter(({ type }) => type === "turn-end")),
        }),
        mergeMap((turn) => unwrap(turn.key, turn)),
      ),
    ),
  );
}

/** A band's samples in, the events of all its carriers out. A carrier that has a wanted service is decoded first. */
export function decodeBand(
  options: DecodeBandOptions,
  hooks: BandPipelineHooks = {},
): OperatorFunction<ArrayBufferView, BandEvent> {
  return (blocks) =>
    defer(() => {
      parseOptions(demultiplexSchema, options);
      const serving = new Set<number>();
      const priorityOf = ({ carrier }: CarrierStatus): number =>
        serving.has(carrier) ? SERVICE_PRIORITY : 0;
      return blocks.pipe(
        stage<ArrayBufferView, BandDemodulatorEvent>(
          (emit) => new BandDemodulator(options, emit, { priorityOf, ...hooks }),
        ),
        unwrapEach(options, hooks),
        tap((each) => {
          if (each.type === "reception" && each.event.type === "service") serving.add(each.carrier);
        }),
      );
    });
}

export function samplesOf({ samples, source }: Input): SampleDescription {
  if (!samples) refuse(`${source.name} is not known to hold samples. Give its --format and --sample-rate.`);
  return samples;
}

/** The options with what the input says of itself. A radio cannot wait, so it has a CPU budget unasked. */
export function bandOptionsOf(input: Input, options: ReceiveBandOptions): DecodeBandOptions {
  const cpu = options.cpu ?? (input.source.live ? LIVE_CPU_SHARE : undefined);
  return { ...options, ...samplesOf(input), ...input.options, cpu };
}

/** Receives every carrier of an input that is already open. */
export function receiveBandInput(input: Input, options: ReceiveBandOptions): Observable<BandEvent> {
  return defer(() => {
    const contents = new Set<ContentStage>();
    const ready = async (): Promise<void> => {
      await Promise.all([options.ready?.(), ...[...contents].map((content) => content.ready())]);
    };
    return readInput(input, { ...options, ready }, (iterationLimit) =>
      decodeBand(bandOptionsOf(input, options), { iterationLimit, contents, isLive: input.source.live }),
    );
  });
}

export function receiveBand(input: string, options: ReceiveBandOptions = {}): Observable<BandEvent> {
  return defer(() => openInput(input, options)).pipe(
    switchMap((opened) => receiveBandInput(opened, options)),
  );
}
