import { withPrefix } from "../../../demux/units.js";
import { Arena } from "../../kernels/arena.js";
import { wrapCycles } from "../maths.js";
import { SampleQueue } from "../sample-queue.js";
import { type Carrier, CarrierSearch, type SearchSettings } from "./carrier-search.js";
import { SymbolStream } from "./symbol-stream.js";

/** The input kept for replay: 64 MB. It bounds how long a search can take without losing signal. */
const HISTORY_SAMPLES = 1 << 23;

/** A standard's work on the symbols of one carrier. */
export interface SymbolReader {
  /** Takes what it can of the stream's symbols, and discards those that it is done with. */
  read(ended: boolean): void;
  /** The symbol after the last that it recognised as its standard's. Undefined until it has. */
  readonly recognisedUntil: number | undefined;
  close(): void;
}

export interface TunerSettings extends SearchSettings {
  /** How many symbols a reader may leave in the stream. */
  heldSymbols: number;
  /** A carrier is left after this many symbols of which none was recognised. */
  patienceSymbols: number;
  createReader: (stream: SymbolStream, carrier: Carrier, arena: Arena) => SymbolReader;
}

interface Tuning {
  arena: Arena;
  carrier: Carrier;
  stream: SymbolStream;
  reader: SymbolReader;
}

/** Offers each carrier of a recording to a standard's reader, and stays with one for as long as it is recognised. */
export class SingleCarrierTuner {
  /** The last few carriers that were not recognised, for telling the user. */
  private rejected: Carrier[] = [];
  private readonly arena = new Arena();
  private readonly input = new SampleQueue(this.arena, HISTORY_SAMPLES);
  private readonly search: CarrierSearch;
  private tuning?: Tuning;
  /** Input before this has been decoded, and must not be again. */
  private decodedUntil = 0;

  constructor(private readonly settings: TunerSettings) {
    this.search = new CarrierSearch(this.arena, this.input, settings);
  }

  push(samples: Float32Array): void {
    this.input.append(samples);
    this.run(false);
  }

  flush(): void {
    this.run(true);
  }

  /** What the search saw, for when it found no carrier of the standard called `name`. */
  explain(name: string): string {
    const { sampleRate } = this.settings;
    const carriers = this.rejected.map(
      ({ centre, symbolRate }) =>
        `${withPrefix(symbolRate * sampleRate, "Bd")} at ${withPrefix(centre * sampleRate, "Hz")}`,
    );
    if (carriers.length > 0)
      return `No ${name} frames are on the carrier of ${carriers.join(", or of ")} from the centre.`;
    const [slowest, fastest] = this.search.symbolRates.map((rate) => withPrefix(rate * sampleRate, "Bd"));
    return `The search for ${name} found no carrier of ${slowest} to ${fastest} anywhere in the band.`;
  }

  close(): void {
    this.tuning?.arena.release();
    this.arena.release();
  }

  private run(ended: boolean): void {
    for (;;) {
      this.tuning ??= this.tune(ended);
      if (!this.tuning || this.follow(this.tuning, ended)) return;
      const { stream, reader } = this.tuning;
      const finished = ended && stream.exhausted && reader.recognisedUntil !== undefined;
      this.leave(this.tuning);
      if (finished) return;
    }
  }

  private tune(ended: boolean): Tuning | undefined {
    const carrier = this.search.next(ended);
    if (!carrier) return undefined;
    const from = Math.max(carrier.replayFrom, this.decodedUntil, this.input.start);
    const arena = new Arena();
    const stream = new SymbolStream(arena, this.input, carrier, from, this.settings.heldSymbols);
    return { arena, carrier, stream, reader: this.settings.createReader(stream, carrier, arena) };
  }

  /** Reads as far as the input goes. Returns false if the carrier should be left. */
  private follow({ carrier, stream, reader }: Tuning, ended: boolean): boolean {
    const patience = this.settings.patienceSymbols * stream.symbolPeriod;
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
    this.input.discardBefore(Math.min(this.decodedUntil, stream.inputNeededFrom));
  }

  private leave({ arena, carrier, reader }: Tuning): void {
    reader.close();
    arena.release();
    this.tuning = undefined;
    if (reader.recognisedUntil !== undefined) {
      this.search.restart(this.decodedUntil);
      return;
    }
    this.search.reject(carrier);
    const others = this.rejected.filter(
      (other) => Math.abs(wrapCycles(other.centre - carrier.centre)) > carrier.symbolRate / 2,
    );
    this.rejected = [...others.slice(-3), carrier];
  }
}
