import { addCounts } from "../common/counters.js";
import { mapValues } from "../common/records.js";
import type { ConstellationPoints, ModulationError, Reading } from "../frontends/contract.js";
import { fromDb, toDb } from "../common/maths.js";
import type { MeasurementEvent } from "./events.js";

/** A simulated signal can have no error at all, and JSON has no infinity. */
const MIN_ERROR_RATIO = 1e-10;

/** Averages MER as linear error power, weighted by symbols. */
class ErrorSum {
  symbols = 0;
  private power = 0;

  add({ ratio, symbols }: ModulationError): this {
    this.symbols += symbols;
    this.power += symbols * Math.max(ratio, MIN_ERROR_RATIO);
    return this;
  }

  get merDb(): number {
    return -toDb(this.power / this.symbols);
  }
}

/** Sums readings, or earlier sums, into one measurement. */
export class Meter {
  private readonly counters: Record<string, number> = {};
  private readonly errors = new ErrorSum();
  private readonly layers = new Map<string, ErrorSum>();
  private constellation?: ConstellationPoints;
  private offsetSymbols = 0;
  private offsetTotalHz = 0;

  constructor(private seconds = 0) {}

  add(reading: Omit<Reading, "type">): void {
    const { seconds, modulationError, layers, frequencyOffsetHz, counters } = reading;
    this.constellation = reading.constellation ?? this.constellation;
    this.seconds = seconds ?? this.seconds;
    addCounts(this.counters, counters);
    for (const name in layers)
      this.layers.set(name, (this.layers.get(name) ?? new ErrorSum()).add(layers[name]));
    if (!modulationError || !Number.isFinite(modulationError.ratio)) return;
    const { symbols } = modulationError;
    this.errors.add(modulationError);
    if (frequencyOffsetHz === undefined) return;
    this.offsetSymbols += symbols;
    this.offsetTotalHz += symbols * frequencyOffsetHz;
  }

  addMeasurement({ merDb, symbols, layers = {}, ...rest }: MeasurementEvent): void {
    this.add({
      ...rest,
      layers: mapValues(layers, (layer) => ({ ratio: fromDb(-layer.merDb), symbols: layer.symbols })),
      modulationError: merDb === undefined ? undefined : { ratio: fromDb(-merDb), symbols },
    });
  }

  read(): MeasurementEvent {
    const { seconds, offsetSymbols } = this;
    const { symbols } = this.errors;
    const merDb = symbols > 0 ? this.errors.merDb : undefined;
    const layers = mapValues(Object.fromEntries(this.layers), (sum) => ({
      merDb: sum.merDb,
      symbols: sum.symbols,
    }));
    const frequencyOffsetHz = offsetSymbols > 0 ? this.offsetTotalHz / offsetSymbols : undefined;
    return {
      type: "measurement",
      seconds,
      merDb,
      frequencyOffsetHz,
      symbols,
      ...(this.layers.size > 0 && { layers }),
      ...(this.constellation && { constellation: this.constellation }),
      counters: { ...this.counters },
    };
  }
}
