import type { FrontEndEvent } from "../../contract.js";
import { range } from "../../../common/maths.js";
import { combOver } from "../../families/ofdm/channel/pilot-comb.js";
import { OfdmReceiver } from "../../families/ofdm/ofdm-receiver.js";
import { type LockOutcome, shortfallText } from "../../families/ofdm/front-end.js";
import { type OfdmContext, type Process, withArena } from "../../families/ofdm/process.js";
import { measureCells, type SymbolRun } from "../../families/ofdm/receiver-contract.js";
import { sfoDeviationOf } from "../../families/ofdm/search/offset-refinement.js";
import { retuned, timingAt } from "../../families/ofdm/symbols/symbol-clock.js";
import { BlockQueue } from "../../families/coded-modulation/block-queue.js";
import type { Arena } from "../../kernels/arena.js";
import { newCells, type WeightedCells } from "../../kernels/weighted-cells.js";
import { type PlpBlock, task } from "./decoding/block-decoder.js";
import { createFraming, type PlpQueues } from "./decoding/framing.js";
import { SliceReader } from "./decoding/slice-reader.js";
import { CarrierMap } from "./equalising/carrier-map.js";
import { type Coding, codingName, codingOf, DY, FFT_SIZE, requiredSnrDb } from "./parameters.js";
import { type PlpSelection, type ChosenPlp, runsOf } from "./signalling/configuration.js";
import { type AcquiredFrame, describe } from "./signalling/description.js";
import type { L1 } from "./signalling/l1-syntax.js";
import { type DecodedPreamble, readPreamble } from "./signalling/preamble.js";
import { framedSchedule } from "../../families/ofdm/gaps/schedule.js";

/** A frame whose L1 signalling is lost is assumed to be like the last, but only this many times in a row. */
const MAX_UNREAD_FRAMES = 1;
const CHANGING_FIELDS = ["changeCounter", "ews"];

interface C2Context extends OfdmContext {
  noteWarning(isOn: boolean, position: number): void;
}

/** The part of the L1 signalling that must not change while one receiver lasts. */
function steadyPartOf(l1: L1): string {
  return JSON.stringify(l1, (key, value: object) => {
    if (key === "placing") return { ...value, start: 0 };
    return CHANGING_FIELDS.includes(key) ? undefined : value;
  });
}

/** Receives one configuration of a system:  preamble ─▶ data symbols ─▶ slices ─▶ XFECFrames (any thread). */
export class C2Receiver {
  /** The first PLP's coding, once it is known. */
  private coding?: Coding;
  private readonly ofdm: OfdmReceiver;
  private readonly cells: WeightedCells;
  private readonly tuned: number;
  private readonly map: CarrierMap;
  private readonly queues: PlpQueues;
  private readonly slices = new Map<number, SliceReader>();
  private readonly places: Int32Array[];

  constructor(
    private readonly arena: Arena,
    private readonly context: C2Context,
    private readonly acquired: AcquiredFrame,
    private readonly choice: PlpSelection,
  ) {
    const { system, nativeRate, guard, timing, word } = acquired;
    const { window } = choice;
    this.map = new CarrierMap(system, window);
    const { width, continualPilots } = this.map;
    const band = { below: width >> 1, width };
    this.tuned = window.from + band.below;
    const waveform = {
      band,
      usefulSeconds: FFT_SIZE / nativeRate,
      combs: [combOver(width, 0, guard.dx, DY)],
      runs: runsOf(system, window).map(({ from, to }) => ({
        from: from - window.from,
        to: to - window.from,
      })),
      continualPilots,
      sfoDeviation: sfoDeviationOf(width),
      cableHz: (this.tuned * nativeRate) / FFT_SIZE,
    };
    this.ofdm = new OfdmReceiver(arena, context, waveform, retuned(timing, this.tuned - acquired.tuned));
    this.cells = newCells(arena, width);
    this.queues = new Map(choice.plps.map((chosen) => [chosen.plp.id, this.queueOf(chosen)]));
    for (const slice of new Set(choice.plps.map((chosen) => chosen.slice))) {
      const framing = createFraming(arena, slice.fields, this.queues, word);
      const reader = new SliceReader(arena, this.map.mapOf(slice), framing);
      this.slices.set(acquired.l1.slices.indexOf(slice.fields), reader);
    }
    const placesIn = (phase: number): number[] =>
      [...this.slices.values()].flatMap(({ map }) => [...map.places[phase]]);
    this.places = range(0, DY - 1).map((phase) => arena.copy(Int32Array, placesIn(phase)));
  }

  *run(): Process<LockOutcome> {
    const { acquired, choice, ofdm } = this;
    const { placing } = choice.plps[0].plp;
    this.coding = placing && codingOf(placing);
    this.context.host.emit(describe(acquired, choice.plps, this.coding));
    yield* ofdm.train(this.runFrom(0, acquired.symbols));
    const position = yield* this.readFrames();
    for (const queue of this.queues.values()) queue.finish();
    ofdm.finish();
    return { position, hasDecoded: [...this.queues.values()][0].outlet.hasDecoded, obstacle: this.explain() };
  }

  private explain(): string {
    const { coding } = this;
    const { merDb } = this.ofdm.meter;
    if (!coding)
      return `DVB-C2 was found at ${merDb.toFixed(1)} dB, but no frame of the PLP could be decoded.`;
    return shortfallText(`DVB-C2 ${codingName(coding)}`, merDb, requiredSnrDb(coding, this.acquired.guard));
  }

  /** Returns the sample at which to search again. */
  private *readFrames(): Process<number> {
    const { acquired, context, ofdm } = this;
    const steady = steadyPartOf(acquired.l1);
    let preamble: DecodedPreamble | undefined = acquired;
    for (let start = 0, unread = 0, resumption = 0, { symbols } = acquired; ;) {
      const position = timingAt(ofdm.timing, start - 1).position;
      if (unread === 0) resumption = position;
      if (!preamble && context.recording.ended) return context.recording.samples.end;
      unread = preamble ? 0 : unread + 1;
      if (unread > MAX_UNREAD_FRAMES) return resumption;
      if (preamble && steadyPartOf(preamble.l1) !== steady) return position;
      context.host.emit({ type: "reading", counters: { c2Frames: 1, l1Failures: Number(!preamble) } });
      if (preamble) context.noteWarning(preamble.l1.ews === 1, position);
      symbols = preamble?.symbols ?? symbols;
      const run = this.runFrom(start, symbols);
      const ending = yield* this.readData(run, preamble?.l1);
      if (ending !== undefined) return ending;
      start += symbols + acquired.system.symbols;
      preamble = yield* this.readPreamble(start);
      if (!preamble && (yield* ofdm.mendGap(run))) preamble = yield* this.readPreamble(start);
    }
  }

  private readPreamble(start: number): Process<DecodedPreamble | undefined> {
    const expected = { ...this.acquired, tuned: this.tuned, timing: timingAt(this.ofdm.timing, start) };
    return withArena((arena) => readPreamble(arena, this.context.recording, expected));
  }

  private *readData(run: SymbolRun, l1: L1 | undefined): Process<number | undefined> {
    for (const [index, { framing }] of this.slices) framing.begin(l1?.slices[index]);
    const { ofdm, cells, slices } = this;
    const { reason, position } = yield* ofdm.receive(run, {
      decode: (symbol) => {
        const index = symbol.symbol - run.first;
        const places = this.places[index % DY];
        ofdm.estimators[0].equalise(symbol.row, places, cells);
        let from = 0;
        for (const slice of slices.values()) from += slice.push(cells, from, index);
        return measureCells(symbol, places, cells);
      },
    });
    for (const queue of this.queues.values()) queue.dispatch();
    return reason === "complete" ? undefined : position;
  }

  /** The data symbols of the frame that begins at `start`. */
  private runFrom(start: number, preambleSymbols: number): SymbolRun {
    const first = start + preambleSymbols;
    const count = this.acquired.system.symbols;
    const schedule = framedSchedule(
      { first, count, cycle: preambleSymbols + count },
      (index) => this.map.pilots[index % DY],
    );
    return { first, count, schedule, pilotsOf: (symbol) => [{ values: schedule.pilotsOf(symbol) }] };
  }

  private queueOf({ plp, role }: ChosenPlp): BlockQueue<PlpBlock> {
    return new BlockQueue(this.arena, this.context.host, task, {
      eventsOf: (frame, block, afterGap) => [
        ...(role ? [] : this.noteCoding(block)),
        { type: "baseband", frame, stream: plp.id, role, afterGap },
      ],
      show: (values, bits) => this.ofdm.meter.sounder?.show(values, bits),
    });
  }

  private noteCoding(block: Coding): FrontEndEvent[] {
    if (this.coding && codingName(this.coding) === codingName(block)) return [];
    this.coding = block;
    return [describe(this.acquired, this.choice.plps, block)];
  }
}
