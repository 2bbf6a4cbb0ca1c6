import { withPrefix } from "../../../common/units.js";
import { Arena, withOwner } from "../../kernels/arena.js";
import { wrapCycles } from "../../../common/maths.js";
import { MAX_HISTORY_SAMPLES, Recording } from "../../dsp/samples/recording.js";
import type { SampleFeed } from "../../dsp/samples/sample-feed.js";
import { type Carrier, type CarrierFinder, CarrierSearch, type Wishes } from "./carrier-search.js";
import { type StreamShape, SymbolStream } from "./symbol-stream.js";

/** A standard's work on the symbols of one carrier. */
export interface SymbolReader {
  /** Takes what it can of the stream's symbols, and discards those that it is done with. */
  read(ended: boolean): void;
  /** The symbol after the last that it recognised as its standard's. Undefined until it has. */
  readonly recognisedUntil: number | undefined;
  /** The carrier is left after this many symbols of which none was recognised. */
  readonly patienceSymbols: number;
  close(): void;
}

/** A standard that wants to be offered carriers. */
export interface Listener extends Wishes {
  stream: StreamShape;
  /** The carrier as this standard would have it, or undefined if it has no such carrier. */
  accept(carrier: Carrier): Carrier | undefined;
  createReader(stream: SymbolStream, carrier: Carrier, arena: Arena): SymbolReader;
}

interface Tuning {
  listener: Listener;
  arena: Arena;
  stream: SymbolStream;
  reader: SymbolReader;
}

/**
 * Offers each carrier of a recording to the listeners, and stays with one for as long as it is recognised. They all
 * pass on the same samples, and share one search and one history.
 */
export class SingleCarrierTuner {
  private readonly arena = new Arena();
  private readonly recording: Recording;
  private readonly search: CarrierFinder;
  private listeners: Listener[] = [];
  private carrier?: Carrier;
  private tunings: Tuning[] = [];
  /** The last few carriers that were not recognised, for telling the user. */
  private rejected: Carrier[] = [];
  /** Input before this has been decoded, and must not be again. */
  private decodedUntil = 0;

  constructor(
    input: SampleFeed,
    historySamples: number,
    createSearch: (arena: Arena, recording: Recording) => CarrierFinder,
  ) {
    this.recording = new Recording(this.arena, input, historySamples);
    this.search = createSearch(this.arena, this.recording);
  }

  join(listener: Listener): void {
    this.listeners.push(listener);
  }

  /** Every listener calls this for each block and at the input's end. The first does the work for them all. */
  read(listener: Listener): void {
    // A tuning's memory is the tuner's, as it may outlive the front end that happened to be reading.
    if (listener === this.listeners[0]) withOwner(this.arena, () => this.run(this.recording.ended));
  }

  /** What the search saw, for when it found no carrier of the listener's. The first speaks for them all. */
  explain(listener: Listener): string {
    if (listener !== this.listeners[0]) return "";
    const names = new Intl.ListFormat("en-GB", { type: "disjunction" }).format(
      this.listeners.map(({ name }) => name),
    );
    const { sampleRate } = this.recording;
    const carriers = this.rejected.map(
      ({ centre, symbolRate }) =>
        `${withPrefix(symbolRate * sampleRate, "Bd")} at ${withPrefix(centre * sampleRate, "Hz")}`,
    );
    if (carriers.length > 0)
      return `No ${names} frames are on the carrier of ${carriers.join(", or of ")} from the centre.`;
    return `The search for ${names} found no ${this.search.quarry} anywhere in the band.`;
  }

  leave(listener: Listener): void {
    for (const tuning of this.tunings.filter((each) => each.listener === listener)) this.drop(tuning);
    this.listeners = this.listeners.filter((each) => each !== listener);
    if (this.listeners.length === 0) this.arena.release();
  }

  private run(ended: boolean): void {
    for (;;) {
      const carrier = (this.carrier ??= this.tune(ended));
      if (!carrier) return;
      const owner = this.followAll(carrier, ended);
      if (this.tunings.length > 0) return;
      this.carrier = undefined;
      if (owner && ended && owner.stream.exhausted) return;
      if (owner) this.search.restart(this.decodedUntil);
      else this.reject(carrier);
    }
  }

  private tune(ended: boolean): Carrier | undefined {
    const found = this.search.next(ended, this.listeners);
    if (!found) return undefined;
    const from = Math.max(found.replayFrom, this.decodedUntil, this.recording.samples.start);
    this.tunings = this.listeners.flatMap((listener) => {
      const carrier = listener.accept(found);
      if (!carrier) return [];
      const arena = new Arena();
      const stream = new SymbolStream(arena, this.recording, carrier, from, listener.stream);
      return { listener, arena, stream, reader: listener.createReader(stream, carrier, arena) };
    });
    return found;
  }

  /** Returns the tuning that has recognised the carrier, if any. It is then the only one. */
  private followAll(carrier: Carrier, ended: boolean): Tuning | undefined {
    for (const tuning of this.tunings) {
      if (!this.follow(tuning, carrier, ended)) this.drop(tuning);
      if (tuning.reader.recognisedUntil === undefined) continue;
      for (const other of this.tunings.filter((each) => each !== tuning)) this.drop(other);
      return tuning;
    }
    return undefined;
  }

  /** Reads as far as the input goes. Returns false if the carrier should be left. */
  private follow({ stream, reader }: Tuning, carrier: Carrier, ended: boolean): boolean {
    const patience = reader.patienceSymbols * stream.symbolPeriod;
    while (stream.advance(ended)) {
      reader.read(false);
      this.noteProgress(stream, reader);
      const hopefulUntil = Math.max(carrier.seenUntil, this.decodedUntil) + patience;
      if (stream.inputPosition(stream.symbols.end) > hopefulUntil || !stream.canFollow(stream.drift))
        return false;
    }
    if (!ended) return true;
    reader.read(true);
    this.noteProgress(stream, reader);
    return false;
  }

  private noteProgress(stream: SymbolStream, { recognisedUntil }: SymbolReader): void {
    if (recognisedUntil === undefined) return;
    this.decodedUntil = Math.max(this.decodedUntil, stream.inputPosition(recognisedUntil));
    this.recording.samples.discardBefore(Math.min(this.decodedUntil, stream.inputNeededFrom));
  }

  private drop(tuning: Tuning): void {
    tuning.reader.close();
    this.noteProgress(tuning.stream, tuning.reader);
    tuning.arena.release();
    this.tunings = this.tunings.filter((each) => each !== tuning);
  }

  private reject(carrier: Carrier): void {
    this.search.reject(carrier);
    const others = this.rejected.filter(
      (other) => Math.abs(wrapCycles(other.centre - carrier.centre)) > carrier.symbolRate / 2,
    );
    this.rejected = [...others.slice(-3), carrier];
  }
}

/** For PSK and QAM carriers of any symbol rate. */
export function createTuner(input: SampleFeed): SingleCarrierTuner {
  return new SingleCarrierTuner(
    input,
    MAX_HISTORY_SAMPLES,
    (arena, recording) => new CarrierSearch(arena, recording),
  );
}
