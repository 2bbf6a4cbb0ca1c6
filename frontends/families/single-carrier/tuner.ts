import { withPrefix } from "../../../common/units.js";
import { Arena, withOwner } from "../../kernels/arena.js";
import type { FrontEnd } from "../../contract.js";
import { wrapCycles } from "../../../common/maths.js";
import { MAX_HISTORY_SAMPLES, Recording } from "../../dsp/samples/recording.js";
import type { SampleFeed } from "../../dsp/samples/sample-feed.js";
import { type Carrier, type CarrierFinder, CarrierSearch, type SearchRequest } from "./carrier-search.js";
import { type StreamShape, SymbolStream } from "./symbol-stream.js";

const UNKNOWN_REMEDY = "It is too weak, or of another standard. Try a better aerial or another gain.";

/** A standard's work on the symbols of one carrier. */
export interface SymbolReader {
  /** Reads what it can of the stream's symbols, and discards those that it no longer needs. */
  read(ended: boolean): void;
  /** The symbol after the last that was recognised as this standard's, or undefined if none was. */
  readonly recognisedUntil: number | undefined;
  /** The carrier is left after this many symbols of which none was recognised. */
  readonly timeoutSymbols: number;
  /** The reader may rewind the stream to this many symbols before `recognisedUntil`. */
  readonly replaySymbols?: number;
  close(): void;
}

/** A standard that wants to be offered carriers. */
export interface TunerClient extends SearchRequest {
  stream: StreamShape;
  /** Returns the carrier with this standard's nearest roll-off, or undefined if the standard has no such carrier. */
  accept(carrier: Carrier): Carrier | undefined;
  createReader(stream: SymbolStream, carrier: Carrier, arena: Arena): SymbolReader;
  /** Says how far reception got, or returns undefined if the readers found nothing. */
  explain(): string | undefined;
  shortfall?: FrontEnd["shortfall"];
}

interface Tuning {
  client: TunerClient;
  arena: Arena;
  stream: SymbolStream;
  reader: SymbolReader;
}

/**
 * Offers each carrier of a recording to its clients, and stays on one for as long as it is recognised. The clients
 * share one search and one history.
 */
export class SingleCarrierTuner {
  private readonly arena = new Arena();
  private readonly recording: Recording;
  private readonly search: CarrierFinder;
  private clients: TunerClient[] = [];
  private carrier?: Carrier;
  private tunings: Tuning[] = [];
  /** The last few carriers that were not recognised, for the message to the user. */
  private rejected: Carrier[] = [];
  /** Input before this has been decoded, and must not be again. */
  private decodedUntil = 0;

  constructor(
    input: SampleFeed,
    historySamples: number,
    Search: new (arena: Arena, recording: Recording) => CarrierFinder,
  ) {
    this.recording = new Recording(this.arena, input, historySamples);
    this.search = new Search(this.arena, this.recording);
  }

  /** Adds a client, and returns its front end. The first client's does the work for them all. */
  join(client: TunerClient): FrontEnd {
    this.clients.push(client);
    const read = (): void => {
      // A tuning's memory is the tuner's, as it may outlive the front end that happened to be reading.
      if (client === this.clients[0]) withOwner(this.arena, () => this.run(this.recording.ended));
    };
    return {
      read,
      flush: read,
      explain: () => client.explain() ?? this.explain(client),
      progress: () => (client.explain() ? "recognised" : this.rejected.length > 0 ? "candidate" : "nothing"),
      shortfall: client.shortfall,
      close: () => this.leave(client),
    };
  }

  /** Says what the search found, when no carrier was recognised. The first client's message covers them all. */
  private explain(client: TunerClient): string {
    if (client !== this.clients[0]) return "";
    const list = new Intl.ListFormat("en-GB", { type: "disjunction" });
    const names = list.format(this.clients.map(({ name }) => name));
    const { sampleRate } = this.recording;
    const carriers = this.rejected.map(
      ({ centre, symbolRate }) =>
        `${withPrefix(symbolRate * sampleRate, "Bd")} at ${withPrefix(centre * sampleRate, "Hz")}`,
    );
    if (carriers.length > 0)
      return `No ${names} frames are on the carrier of ${carriers.join(", or of ")} from the centre. ${UNKNOWN_REMEDY}`;
    return `The search for ${names} found no ${this.search.target} anywhere in the band.`;
  }

  private leave(client: TunerClient): void {
    for (const tuning of this.tunings.filter((each) => each.client === client)) this.drop(tuning);
    this.clients = this.clients.filter((each) => each !== client);
    if (this.clients.length === 0) this.arena.release();
  }

  private run(ended: boolean): void {
    for (;;) {
      this.carrier ??= this.tune(ended);
      const { carrier } = this;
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
    const found = this.search.next(ended, this.clients);
    if (!found) return undefined;
    const from = Math.max(found.replayFrom, this.decodedUntil, this.recording.samples.start);
    this.tunings = this.clients.flatMap((client) => {
      const carrier = client.accept(found);
      if (!carrier) return [];
      const arena = new Arena();
      const stream = new SymbolStream(arena, this.recording, carrier, from, client.stream);
      return { client, arena, stream, reader: client.createReader(stream, carrier, arena) };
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
  private follow(tuning: Tuning, carrier: Carrier, ended: boolean): boolean {
    const { stream, reader } = tuning;
    const timeout = reader.timeoutSymbols * stream.symbolPeriod;
    while (stream.advance(ended)) {
      reader.read(false);
      this.noteProgress(stream, reader);
      const deadline = Math.max(carrier.seenUntil, this.decodedUntil) + timeout;
      if (stream.inputPosition(stream.symbols.end) > deadline || !stream.canFollow(stream.drift))
        return false;
    }
    if (!ended) return true;
    reader.read(true);
    this.noteProgress(stream, reader);
    // The reader may have rewound the stream.
    return !stream.exhausted && this.follow(tuning, carrier, ended);
  }

  private noteProgress(stream: SymbolStream, { recognisedUntil, replaySymbols = 0 }: SymbolReader): void {
    if (recognisedUntil === undefined) return;
    this.decodedUntil = Math.max(this.decodedUntil, stream.inputPosition(recognisedUntil));
    const replayFrom = this.decodedUntil - replaySymbols * stream.symbolPeriod;
    this.recording.samples.discardBefore(Math.min(replayFrom, stream.inputNeededFrom));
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
    this.rejected = [...others.slice(-2), carrier];
  }
}

/** Creates a tuner for PSK and QAM carriers of any symbol rate. */
export function createTuner(input: SampleFeed): SingleCarrierTuner {
  return new SingleCarrierTuner(input, MAX_HISTORY_SAMPLES, CarrierSearch);
}
