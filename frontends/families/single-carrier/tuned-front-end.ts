import type { SettopError } from "../../../common/failure.js";
import type { FrontEnd } from "../../contract.js";
import type { Listener, SingleCarrierTuner } from "./tuner.js";

/** What a standard keeps from one carrier to the next. */
export interface Outlook extends Pick<FrontEnd, "shortfall"> {
  /** How far its readers got, if they found anything. */
  explain(): string | undefined;
}

/** The front end of a standard that gets its carriers from a tuner. */
export class TunedFrontEnd implements FrontEnd {
  constructor(
    private readonly tuner: SingleCarrierTuner,
    private readonly listener: Listener,
    private readonly outlook: Outlook,
  ) {
    tuner.join(listener);
  }

  read(): void {
    this.tuner.read(this.listener);
  }

  flush(): void {
    this.tuner.read(this.listener);
  }

  explain(): string {
    return this.outlook.explain() ?? this.tuner.explain(this.listener);
  }

  shortfall(): SettopError | undefined {
    return this.outlook.shortfall?.();
  }

  close(): void {
    this.tuner.leave(this.listener);
  }
}
