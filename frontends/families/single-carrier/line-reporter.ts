import type { Impairment } from "../../impairments.js";
import { ImpairmentReporter } from "./impairment-reporter.js";
import type { LineSounder } from "./line-sounder.js";
import { secondsAt, type TunedCarrier } from "./tuned.js";

/** Emits what an equalised carrier shows of its line: the soundings and the impairments. */
export class LineReporter {
  private readonly impairments: ImpairmentReporter;

  constructor(
    private readonly tuned: TunedCarrier,
    private readonly sounder: LineSounder,
    measure: () => (Impairment | undefined)[],
  ) {
    this.impairments = new ImpairmentReporter(tuned.host, tuned.stream, measure);
  }

  /** Emits whatever is due at this symbol, or everything if it is the `last`. */
  report(symbol: number, last: boolean): void {
    const seconds = secondsAt(this.tuned, symbol);
    const sounding = this.sounder.read(seconds, last);
    if (sounding) this.tuned.host.emit(sounding);
    this.impairments.report(seconds, last);
  }
}
