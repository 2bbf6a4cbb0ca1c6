import type { FrontEndHost } from "../../contract.js";
import type { Impairment } from "../../impairments.js";
import type { SymbolStream } from "./symbol-stream.js";

const REPORT_SECONDS = 0.5;

/** Emits the impairments that last, twice a second and when a lock ends. */
export class ImpairmentReporter {
  private reportedAt?: number;

  /** `measure` gives each kind's figures since its last call, or undefined for a kind that was not seen. */
  constructor(
    private readonly host: FrontEndHost,
    private readonly stream: SymbolStream,
    private readonly measure: () => (Impairment | undefined)[],
  ) {}

  report(seconds: number, last: boolean): void {
    this.reportedAt ??= seconds;
    if (!last && seconds - this.reportedAt < REPORT_SECONDS) return;
    this.reportedAt = seconds;
    for (const impairment of [...this.measure(), this.stream.readImpulses()])
      if (impairment) this.host.emit({ type: "impairment", seconds, impairment });
  }
}
