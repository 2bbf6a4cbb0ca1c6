import type { FrontEndEvent, FrontEndHost } from "../../contract.js";
import { range } from "../../../common/maths.js";
import { combOver } from "../../families/ofdm/channel/pilot-comb.js";
import type { Process } from "../../families/ofdm/pass.js";
import { withArena } from "../../families/ofdm/process-front-end.js";
import { RunReader, type SymbolRun } from "../../families/ofdm/run-reader.js";
import { retuned, timingAt } from "../../families/ofdm/symbols/symbol-clock.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { BlockQueue } from "../../families/coded-modulation/block-queue.js";
import type { Arena } from "../../kernels/arena.js";
import { type PlpBlock, task } from "./decoding/block-decoder.js";
import { createFraming, type Queues } from "./decoding/framing.js";
import { SliceReader } from "./decoding/slice-reader.js";
import { CarrierMap } from "./equalising/carrier-map.js";
import { type Coding, codingName, codingOf, DY, FFT_SIZE } from "./parameters.js";
import { type Choice, type ChosenPlp, runsOf } from "./signalling/configuration.js";
import { type Acquired, describe } from "./signalling/description.js";
import type { L1 } from "./signalling/l1-syntax.js";
import { type Preamble, readPreamble } from "./signalling/preamble.js";

/** A frame whose signalling is lost is taken to be like the last, but not twice running. */
const MAX_UNREAD_FRAMES = 1;
const CHANGING_FIELDS = ["changeCounter", "ews"];

export interface Context {
  recording: Recording;
  host: FrontEndHost;
  noteWarning(isOn: boolean, position: number): void;
}

/** All that may not change while one reception lasts. */
function steadyPartOf(l1: L1): string {
  return JSON.stringify(l1, (key, value: object) => {
    if (key === "placing") return { ...value, start: 0 };
    return CHANGING_FIELDS.includes(key) ? undefined : value;
  });
}

/** Receives one configuration of a system:  preamble ─▶ data symbols ─▶ slices ─▶ XFECFrames (any thread). */
export class C2Receiver {
  /** The first PLP's, as far as it is known. */
  coding?: Coding;
  readonly runs: RunReader;
  private readonly tuned: number;
  private readonly map: CarrierMap;
  private readonly queues: Queues;
  private readonly slices = new Map<number, SliceReader>();
  private readonly places: Int32Array[];

  constructor(
    private readonly arena: Arena,
    private readonly context: Context,
    private readonly acquired: Acquired,
    private readonly choice: Choice,
  ) {
    const { system, nativeRate, guard, timing, word } = acquired;
    const { window } = choice;
    const { width, beacons } = (this.map = new CarrierMap(system, window));
    const band = { below: width >> 1, width };
    this.tuned = window.from + band.below;
    const shape = {
      band,
      usefulSeconds: FFT_SIZE / nativeRate,
      guardRatio: guard.ratio,
      comb: combOver(width, 0, guard.dx, DY),
      runs: runsOf(system, window).map(({ from, to }) => ({
        from: from - window.from,
        to: to - window.from,
      })),
      beacons,
      sounding: { cableHz: (this.tuned * nativeRate) / FFT_SIZE },
    };
    this.runs = new RunReader(context, shape, retuned(timing, this.tuned - acquired.tuned));
    this.queues = new Map(choice.plps.map((chosen) => [chosen.plp.id, this.queueOf(chosen)]));
    for (const slice of new Set(choice.plps.map((chosen) => chosen.slice))) {
      const framing = createFraming(arena, slice.fields, this.queues, word);
      this.slices.set(
        acquired.l1.slices.indexOf(slice.fields),
        new SliceReader(arena, this.map.mapOf(slice), framing),
      );
    }
    this.places = range(0, DY - 1).map((phase) =>
      arena.copy(
        Int32Array,
        [...this.slices.values()].flatMap(({ map }) => [...map.places[phase]]),
      ),
    );
  }

  get hasDecoded(): boolean {
    return [...this.queues.values()][0].hasDecoded;
  }

  /** Returns where to search again. */
  *run(): Process<number> {
    const { acquired, choice, runs } = this;
    const { placing } = choice.plps[0].plp;
    this.coding = placing && codingOf(placing);
    this.context.host.emit(describe(acquired, choice.plps, this.coding));
    try {
      yield* runs.train(this.runFrom(acquired.symbols));
      const ending = yield* this.readFrames();
      for (const queue of this.queues.values()) queue.finish();
      runs.finish();
      return ending;
    } finally {
      for (const queue of this.queues.values()) queue.rest();
      runs.close();
    }
  }

  private *readFrames(): Process<number> {
    const { acquired, context, runs } = this;
    const steady = steadyPartOf(acquired.l1);
    let preamble: Preamble | undefined = acquired;
    for (let start = 0, unread = 0, resumption = 0, { symbols } = acquired; ;) {
      const position = timingAt(runs.timing, start - 1).position;
      if (unread === 0) resumption = position;
      if (!preamble && context.recording.ended) return context.recording.samples.end;
      unread = preamble ? 0 : unread + 1;
      if (unread > MAX_UNREAD_FRAMES) return resumption;
      if (preamble && steadyPartOf(preamble.l1) !== steady) return position;
      context.host.emit({ type: "reading", counters: { c2Frames: 1, l1Failures: Number(!preamble) } });
      if (preamble) context.noteWarning(preamble.l1.ews === 1, position);
      symbols = preamble?.symbols ?? symbols;
      const ending = yield* this.readData(start + symbols, preamble?.l1);
      if (ending !== undefined) return ending;
      start += symbols + acquired.system.symbols;
      const sighting = { ...acquired, tuned: this.tuned, timing: timingAt(runs.timing, start) };
      preamble = yield* withArena((arena) => readPreamble(arena, context.recording, sighting));
    }
  }

  private *readData(first: number, l1: L1 | undefined): Process<number | undefined> {
    for (const [index, { framing }] of this.slices) framing.begin(l1?.slices[index]);
    let symbol = 0;
    const ending = yield* this.runs.read(this.runFrom(first), (cells, from) => {
      for (const slice of this.slices.values()) from += slice.push(cells, from, symbol);
      symbol++;
    });
    for (const queue of this.queues.values()) queue.dispatch();
    return ending;
  }

  private runFrom(first: number): SymbolRun {
    return {
      first,
      count: this.acquired.system.symbols,
      pilotsOf: (index) => this.map.pilots[index % DY],
      placesOf: (index) => this.places[index % DY],
    };
  }

  private queueOf({ plp, role }: ChosenPlp): BlockQueue<PlpBlock> {
    return new BlockQueue(this.arena, this.context.host, task, {
      eventsOf: (frame, block, afterGap) => [
        ...(role ? [] : this.noteCoding(block)),
        { type: "baseband", frame, stream: plp.id, role, afterGap },
      ],
      show: (values, bits) => this.runs.meter.sounder?.show(values, bits),
    });
  }

  private noteCoding(block: Coding): FrontEndEvent[] {
    if (this.coding && codingName(this.coding) === codingName(block)) return [];
    this.coding = block;
    return [describe(this.acquired, this.choice.plps, block)];
  }
}
