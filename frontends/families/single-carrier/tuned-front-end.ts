import type { SettopError } from "../../../common/failure.js";
import type { FrontEnd } from "../../contract.js";
import type { SingleCarrierTuner, TunerClient } from "./tuner.js";

/** What a standard keeps from one carrier to the next. */
export interface ReceptionStatus extends Pick<FrontEnd, "shortfall"> {
  /** Says how far reception got, or returns undefined if the readers found nothing. */
  explain(): string | undefined;
}

/** The front end of a standard that gets its carriers from a tuner. */
export class TunedFrontEnd implements FrontEnd {
  constructor(
    private readonly tuner: SingleCarrierTuner,
    private readonly client: TunerClient,
    private readonly status: ReceptionStatus,
  ) {
    tuner.join(client);
  }

  read(): void {
    this.tuner.read(this.client);
  }

  flush(): void {
    this.tuner.read(this.client);
  }

  explain(): string {
    return this.status.explain() ?? this.tuner.explain(this.client);
  }

  shortfall(): SettopError | undefined {
    return this.status.shortfall?.();
  }

  close(): void {
    this.tuner.leave(this.client);
  }
}
