import { type LockOutcome, shortfallText } from "../../families/ofdm/front-end.js";
import type { WeightedCells } from "../../kernels/weighted-cells.js";
import { inputUntil, type OfdmContext, type Process, withArena } from "../../families/ofdm/process.js";
import { Arena } from "../../kernels/arena.js";
import { PlpReader } from "./decoding/plp-reader.js";
import { type ScheduledSubframe, SubframeReader, waveformKey } from "./equalising/subframe-reader.js";
import { BASIC_MODES, codingName, PREAMBLES } from "./parameters.js";
import { choosePlps, type Frame, type Subframe } from "./signalling/configuration.js";
import { describe, leadingPlp, requiredSnrDb, withFields } from "./signalling/description.js";
import { PreambleReader } from "./signalling/preamble.js";
import { BOOTSTRAP_SECONDS, type BootstrapFields, nativeRateOf } from "./sync/bootstrap.js";
import { readBootstrap } from "./sync/bootstrap-reader.js";
import { SEARCH_MARGIN_SECONDS } from "./sync/bootstrap-search.js";
import type { FrameClock } from "./sync/frame-clock.js";

/** A frame whose L1 signalling is lost is assumed to be like the last, but only this many times in a row. */
const MAX_UNREAD_FRAMES = 1;
const MAX_WAVEFORMS = 8;
const MAX_PLP_READERS = 32;

/** A frame whose L1 signalling has been read. It starts at time zero of the clock. */
export interface Atsc3Acquisition {
  clock: FrameClock;
  bootstrap: BootstrapFields;
  frame: Frame;
}

interface Atsc3Context extends OfdmContext {
  /** The PLP that was asked for. */
  wanted?: number;
  /** Is given the wake-up bits of each bootstrap that valid L1 signalling confirms. */
  noteWakeUp(wakeUp: number, position: number): void;
}

export const isKnown = ({ preambleStructure }: BootstrapFields): boolean =>
  preambleStructure < BASIC_MODES * PREAMBLES.length;

/** Receives one frame after another:  bootstrap ─▶ preamble ─▶ subframes ─▶ PLPs ─▶ blocks (any thread). */
export class Atsc3Receiver {
  private readonly clock: FrameClock;
  private readonly subframes = new Map<string, SubframeReader>();
  private readonly subframeArena = new Arena();
  private readonly plps = new Map<number, PlpReader>();
  private lastRead?: SubframeReader;
  private bootstrap: BootstrapFields;
  private frame: Frame;
  private chosen: number[];
  private time = 0;
  private unreadFrames = 0;
  private described = "";
  /** The sample just before the first frame that was not read. */
  private resumption = 0;

  constructor(
    private readonly arena: Arena,
    private readonly context: Atsc3Context,
    acquired: Atsc3Acquisition,
  ) {
    this.clock = acquired.clock;
    this.bootstrap = acquired.bootstrap;
    this.frame = acquired.frame;
    this.chosen = choosePlps(this.frame, context.wanted);
  }

  *run(): Process<LockOutcome> {
    const { plp, subframe } = leadingPlp(this.frame, this.chosen);
    // Training comes first, so that the PLP cells in the first preamble are read with a better CFO and SFO.
    const [first] = this.wantedSubframes();
    if (first === this.frame.subframes[0])
      yield* this.readerOf({ frame: this.frame, subframe: first, time: 0 });
    let ending: number | undefined;
    for (; ending === undefined; this.time += this.frame.samples)
      ending = yield* withArena((arena) => this.readFrame(arena));
    for (const reader of this.plps.values()) reader.flush();
    for (const { ofdm } of this.subframes.values()) ofdm.finish();
    this.subframeArena.release();
    const name = `ATSC 3.0${plp ? ` ${codingName(plp.coding)}` : ""}`;
    const neededDb = plp ? requiredSnrDb(plp, subframe) : -Infinity;
    return {
      position: this.unreadFrames > 0 ? Math.min(ending, this.resumption) : ending,
      hasDecoded: [...this.plps.values()].some(({ queue }) => queue.outlet.hasDecoded),
      obstacle: shortfallText(name, this.lead?.ofdm.meter.merDb ?? 0, neededDb),
    };
  }

  private get lead(): SubframeReader | undefined {
    return [...this.subframes.values()].at(0);
  }

  /** Returns the sample at which to search again, if reception ends with this frame. */
  private *readFrame(arena: Arena): Process<number | undefined> {
    const { context, clock, time } = this;
    const { recording } = context;
    const margin = BOOTSTRAP_SECONDS * recording.sampleRate;
    if (this.unreadFrames === 0) this.resumption = clock.placeAt(time).position - margin;
    const fields = yield* this.readBootstrap();
    const start = clock.placeAt(time);
    if (fields && (!isKnown(fields) || fields.bsrCoefficient !== this.bootstrap.bsrCoefficient))
      return this.resumption;

    this.bootstrap = fields ?? this.bootstrap;
    const preamble = new PreambleReader(arena, recording, this.bootstrap, clock, time);
    if (!(yield* preamble.arrives(1))) return recording.samples.end;
    const frame = yield* preamble.read();
    context.host.emit({
      type: "reading",
      counters: { atsc3Frames: 1, l1Failures: Number(typeof frame === "string") },
    });
    this.unreadFrames = typeof frame === "string" ? this.unreadFrames + 1 : 0;
    if (this.unreadFrames > MAX_UNREAD_FRAMES) return this.resumption;
    if (typeof frame !== "string") this.accept(frame);
    if (typeof frame !== "string" && fields) context.noteWakeUp(fields.wakeUp, start.position);
    for (const subframe of this.wantedSubframes()) {
      const ending = yield* this.readSubframe({ frame: this.frame, subframe, time }, preamble);
      if (ending !== undefined) return ending;
    }
    return undefined;
  }

  /** Where the frame's bootstrap is not, samples may have been lost since the last subframe. */
  private *readBootstrap(): Process<BootstrapFields | undefined> {
    const { clock, time, lastRead } = this;
    const { recording } = this.context;
    yield* inputUntil(recording, clock.placeAt(time).position + SEARCH_MARGIN_SECONDS * recording.sampleRate);
    const fields = readBootstrap(recording, clock.placeAt(time));
    const isMended = !fields && lastRead && (yield* lastRead.mendGap());
    return isMended ? readBootstrap(recording, clock.placeAt(time)) : fields;
  }

  private accept(frame: Frame): void {
    const { context, bootstrap } = this;
    this.frame = frame;
    this.chosen = choosePlps(frame, context.wanted);
    const event = describe(frame, bootstrap, this.chosen, this.clock.placeAt(0).inverted);
    const key = JSON.stringify(event);
    if (key !== this.described) context.host.emit(withFields(event, frame));
    this.described = key;
  }

  /** The subframes with a chosen PLP. If there is none the first is tracked, or the clock would drift. */
  private wantedSubframes(): Subframe[] {
    const { subframes } = this.frame;
    const wanted = subframes.filter(
      ({ plps, mimo }) => !mimo && plps.some(({ id }) => this.chosen.includes(id)),
    );
    return wanted.length > 0 ? wanted : subframes.slice(0, 1);
  }

  private *readSubframe(scheduled: ScheduledSubframe, preamble: PreambleReader): Process<number | undefined> {
    const { frame, subframe } = scheduled;
    const readers = this.beginPlps(subframe);
    let address = 0;
    const serve = (cells: WeightedCells, count: number): void => {
      for (const reader of readers) reader.push(address, cells, count);
      address += count;
    };
    if (subframe === frame.subframes[0]) {
      const { cells, count } = yield* preamble.payload(frame.basic);
      serve(cells, count);
    }
    const reader = yield* this.readerOf(scheduled);
    const ending = yield* reader.read(scheduled, serve);
    this.lastRead = reader;
    for (const each of readers) each.end();
    return ending;
  }

  private beginPlps({ plps }: Subframe): PlpReader[] {
    const own = new Map(plps.filter(({ id }) => this.chosen.includes(id)).map((plp) => [plp.id, plp]));
    return [...own.values()].flatMap((plp) => {
      const reader = this.plps.get(plp.id) ?? this.addPlpReader(plp.id);
      reader?.begin(plp, this.unreadFrames === 0);
      return reader ?? [];
    });
  }

  private addPlpReader(id: number): PlpReader | undefined {
    if (this.plps.size === MAX_PLP_READERS) return undefined;
    const { host, wanted = id } = this.context;
    const reader = new PlpReader(this.arena, host, {
      eventsOf: (packet, _, afterGap) => [
        { type: "alp", packet, stream: id, isWanted: id === wanted, afterGap },
      ],
      show: (values, bits) => {
        if (id === leadingPlp(this.frame, this.chosen).plp?.id)
          this.lead?.ofdm.meter.sounder?.show(values, bits);
      },
    });
    this.plps.set(id, reader);
    return reader;
  }

  private *readerOf(scheduled: ScheduledSubframe): Process<SubframeReader> {
    const { subframes } = this;
    const key = waveformKey(scheduled.subframe);
    const known = subframes.get(key);
    if (known) return known;
    if (subframes.size === MAX_WAVEFORMS) {
      this.subframeArena.release();
      subframes.clear();
    }
    const { subframeArena, context, clock } = this;
    const rate = nativeRateOf(this.bootstrap);
    const reader = new SubframeReader(subframeArena, context, clock, scheduled, rate, subframes.size === 0);
    subframes.set(key, reader);
    yield* reader.train(scheduled);
    return reader;
  }
}
