import type { Reading } from "../frontends/contract.js";
import { fromDb, toDb } from "../frontends/dsp/maths.js";
import type { MeasurementEvent } from "./events.js";

/** A simulated signal can have no error at all, and JSON has no infinity. */
const LEAST_ERROR_RATIO = 1e-10;

/** Sums readings, or earlier sums, into one measurement. MER is averaged as error power, which is what it is. */
export class Meter {
  private readonly counters: Record<string, number> = {};
  private seconds = 0;
  private symbols = 0;
  private errorPower = 0;
  private offsetSymbols = 0;
  private offsetTotalHz = 0;

  add({ seconds, modulationError, frequencyOffsetHz, counters }: Omit<Reading, "type">): void {
    this.seconds = seconds;
    for (const [name, count] of Object.entries(counters)) {
      this.counters[name] = (name in this.counters ? this.counters[name] : 0) + count;
    }
    if (!modulationError || !Number.isFinite(modulationError.ratio)) return;
    const { ratio, symbols } = modulationError;
    this.symbols += symbols;
    this.errorPower += symbols * Math.max(ratio, LEAST_ERROR_RATIO);
    if (frequencyOffsetHz === undefined) return;
    this.offsetSymbols += symbols;
    this.offsetTotalHz += symbols * frequencyOffsetHz;
  }

  addMeasurement({ merDb, symbols, ...rest }: MeasurementEvent): void {
    this.add({
      ...rest,
      modulationError: merDb === undefined ? undefined : { ratio: fromDb(-merDb), symbols },
    });
  }

  read(): MeasurementEvent {
    const { seconds, symbols, offsetSymbols } = this;
    const merDb = symbols > 0 ? -toDb(this.errorPower / symbols) : undefined;
    const frequencyOffsetHz = offsetSymbols > 0 ? this.offsetTotalHz / offsetSymbols : undefined;
    return {
      type: "measurement",
      seconds,
      merDb,
      frequencyOffsetHz,
      symbols,
      counters: { ...this.counters },
    };
  }
}
