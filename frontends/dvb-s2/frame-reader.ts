import type { FrontEndHost } from "../contract.js";
import { wrapCycles } from "../dsp/maths.js";
import type { Carrier } from "../dsp/single-carrier/carrier-search.js";
import type { SymbolStream } from "../dsp/single-carrier/symbol-stream.js";
import type { SymbolReader } from "../dsp/single-carrier/tuner.js";
import type { Arena } from "../kernels/arena.js";
import { FrameEqualiser } from "./frame-equaliser.js";
import type { FrameSink } from "./frame-sink.js";
import { FrameSynchroniser, type PlFrame } from "./frame-synchroniser.js";
import { carriesData, LONGEST_FRAME } from "./parameters.js";

/** The matched filter is left where it is until the carrier is this share of the symbol rate away. */
const TOLERATED_DRIFT = 0.002;

/** What stays the same from one carrier to the next. */
export interface Reception {
  sampleRate: number;
  scrambling: Uint8Array;
  host: FrontEndHost;
  sink: FrameSink;
}

/** Reads the PL frames of one carrier. */
export class FrameReader implements SymbolReader {
  readonly patienceSymbols = 4 * LONGEST_FRAME;
  private readonly synchroniser: FrameSynchroniser;
  private readonly equaliser: FrameEqualiser;
  private readUntil = 0;
  private locked = false;
  private dataSeen = false;

  constructor(
    arena: Arena,
    private readonly stream: SymbolStream,
    private readonly carrier: Carrier,
    private readonly reception: Reception,
  ) {
    this.synchroniser = new FrameSynchroniser(arena, stream.symbols);
    this.equaliser = new FrameEqualiser(
      arena,
      carrier.symbolRate * reception.sampleRate,
      reception.scrambling,
    );
  }

  get recognisedUntil(): number | undefined {
    return this.synchroniser.deliveredUntil;
  }

  read(ended: boolean): void {
    for (let frame = this.synchroniser.next(ended); frame; frame = this.synchroniser.next(ended)) {
      this.setLock(true, frame.header.position);
      this.deliver(frame);
      this.readUntil = frame.header.position + frame.header.format.length;
      if (!frame.next && !ended) this.close();
    }
  }

  close(): void {
    this.setLock(false, this.readUntil);
  }

  private deliver(frame: PlFrame): void {
    const { sink, sampleRate } = this.reception;
    const { format, inverted, position } = frame.header;
    const buffers = sink.buffers();
    const equalised = this.equaliser.equalise(frame, buffers.symbols, buffers.phases);
    const way = inverted ? -1 : 1;
    const period = this.stream.symbolPeriod;
    sink.submit(buffers, {
      equalised,
      format,
      inverted,
      rollOff: this.carrier.rollOff,
      symbolRate: sampleRate / period,
      frequencyOffsetHz: sampleRate * wrapCycles(this.carrier.centre + (way * equalised.frequency) / period),
      seconds: this.secondsAt(position + format.length),
      first: !this.dataSeen,
    });
    this.dataSeen ||= carriesData(format);
    const drift = way * this.synchroniser.tuning.frequency;
    if (Math.abs(drift - this.stream.drift) > TOLERATED_DRIFT) this.stream.drift = drift;
  }

  private setLock(locked: boolean, position: number): void {
    if (locked === this.locked) return;
    this.locked = locked;
    this.dataSeen = false;
    this.reception.host.emit({ type: "lock", locked, seconds: this.secondsAt(position) });
  }

  private secondsAt(symbol: number): number {
    return Math.max(0, this.stream.inputPosition(symbol) / this.reception.sampleRate);
  }
}
