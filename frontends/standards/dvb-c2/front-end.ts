import { SettopError } from "../../../common/failure.js";
import type { FrontEndHost } from "../../contract.js";
import { OfdmFrontEnd } from "../../families/ofdm/front-end.js";
import { type Process, withArena } from "../../families/ofdm/process.js";
import { searchForSymbols, type SearchWindow } from "../../families/ofdm/search/schedules.js";
import { usefulSamples } from "../../families/ofdm/symbols/symbol-clock.js";
import type { TerrestrialOptions } from "../../families/ofdm/terrestrial/options.js";
import { BLOCK_CARRIERS, FFT_SIZE, NATIVE_RATES } from "./parameters.js";
import { C2Receiver } from "./receiver.js";
import { choosePlps, systemOf, type PlpRequest } from "./signalling/configuration.js";
import { type AcquiredFrame, describe, warningAlert } from "./signalling/description.js";
import { readPreamble } from "./signalling/preamble.js";
import { findGrid, findPreamble, type SymbolGrid, WINDOW_SECONDS } from "./sync/search.js";

const HISTORY_SECONDS = 0.6;
/** A search window's last symbol runs on past it by up to this. */
const MARGIN_SECONDS = 0.002;

/** Symbols that were found in the search window at sample `from`. */
interface GridDetection {
  from: number;
  grid: SymbolGrid;
}

/** Guard intervals ─▶ preamble ─▶ its place in the cable ─▶ L1 ─▶ train ─▶ receive, from that frame's start. */
export class DvbC2FrontEnd extends OfdmFrontEnd<GridDetection> {
  protected readonly notFound = "The search for DVB-C2 found no symbols.";
  private readonly nativeRates: number[];
  private readonly window: SearchWindow;
  private isWarning = false;

  constructor(
    sampleRate: number,
    private readonly options: TerrestrialOptions,
    host: FrontEndHost,
  ) {
    super(host, sampleRate, HISTORY_SECONDS);
    const count = Math.ceil(WINDOW_SECONDS * sampleRate);
    this.window = { count, margin: Math.ceil((WINDOW_SECONDS + MARGIN_SECONDS) * sampleRate) - count };
    this.nativeRates = [...NATIVE_RATES.values()].filter(
      (rate) => (rate * BLOCK_CARRIERS) / FFT_SIZE <= sampleRate,
    );
  }

  protected find(start: number): Process<GridDetection | undefined> {
    return searchForSymbols(this.recording, start, this.window, (from) => {
      const grid = findGrid(this.recording, from, this.options.offset ?? 0, this.nativeRates);
      return grid && { from, grid };
    });
  }

  protected *receive({ from, grid }: GridDetection): Process<number> {
    const { recording } = this;
    const found = findPreamble(recording, grid, from, from + this.window.count);
    if (!found) return from + this.window.count;
    const past = found.timing.position + found.timing.period / 2;
    const preamble = yield* withArena((arena) => readPreamble(arena, recording, found));
    const system = preamble && systemOf(preamble.l1);
    this.host.emit({ type: "claim" });
    if (preamble && system?.guard === found.guard)
      return Math.max(past, yield* this.receiveFrames({ ...found, ...preamble, system }));
    this.obstacle =
      "A DVB-C2 preamble was found, but its signalling could not be read: the signal is too weak.";
    return past;
  }

  private tuningOf({ tuned, timing, nativeRate }: AcquiredFrame): PlpRequest {
    const carriers = usefulSamples(timing);
    const centre = tuned - timing.frequency * carriers;
    const recorded = { from: centre - carriers / 2, to: centre + carriers / 2 };
    return { recorded, spacingHz: nativeRate / FFT_SIZE, wanted: this.options.stream };
  }

  private receiveFrames(acquired: AcquiredFrame): Process<number> {
    const noteWarning = (isOn: boolean, position: number): void => {
      if (isOn !== this.isWarning) this.host.emit(warningAlert(isOn, this.recording.secondsAt(position)));
      this.isWarning = isOn;
    };
    return this.whileLocked(acquired.timing.position, (arena) => {
      const choice = choosePlps(acquired.system, this.tuningOf(acquired));
      if (choice instanceof SettopError) {
        this.host.emit(describe(acquired, []));
        throw choice;
      }
      return new C2Receiver(arena, { ...this.context, noteWarning }, acquired, choice).run();
    });
  }
}
