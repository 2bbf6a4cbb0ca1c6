import { rounded } from "../../common/units.js";
import { Meter } from "../../receiver/meter.js";
import { bitErrorRatios, ratioOf } from "../../receiver/report.js";
import type { TrialResult } from "./trial.js";

export interface CurvePoint {
  snrDb: number;
  /** Sent, and of those how many did not arrive intact, for whatever reason. */
  packets: number;
  lostPackets: number;
  /** Delivered as good, but not what was sent. */
  wrongPackets: number;
  packetErrorRatio: number;
  /** The FEC blocks that the receiver saw, which it does only in lock. */
  blocks: number;
  failedBlocks: number;
  blockErrorRatio?: number;
  channelBitErrorRatio?: number;
  innerBitErrorRatio?: number;
  /** Of a voice or data channel, which has no check. */
  bitErrorRatio?: number;
  meanIterations?: number;
  merDb?: number;
}

export interface Limits {
  /** In each trial. */
  packets: number;
  mostTrials: number;
  mostLost: number;
}

/** The trials at one SNR. They count in their order, whenever they end, so nothing depends on the threads. */
export class Point {
  begun = 0;
  private readonly results: (TrialResult | undefined)[] = [];
  private readonly meter = new Meter();
  private counted = 0;
  private lost = 0;
  private wrong = 0;

  constructor(
    readonly snrDb: number,
    private readonly limits: Limits,
  ) {}

  /** From 0 to 1. */
  get progress(): number {
    return this.lost >= this.limits.mostLost ? 1 : this.counted / this.limits.mostTrials;
  }

  get wantsTrial(): boolean {
    return this.progress < 1 && this.begun < this.limits.mostTrials;
  }

  /** Trials that may turn out not to be needed. */
  get outstanding(): number {
    return this.begun - this.counted;
  }

  add(trial: number, result: TrialResult): void {
    this.results[trial] = result;
    for (
      let next = this.results[this.counted];
      next && this.progress < 1;
      next = this.results[++this.counted]
    ) {
      this.lost += this.limits.packets - next.arrived;
      this.wrong += next.wrong;
      this.meter.addMeasurement(next.measurement);
    }
  }

  read(): CurvePoint {
    const { merDb, counters } = this.meter.read();
    const {
      blocks = 0,
      failedBlocks = 0,
      ldpcIterations,
      turboIterations,
    } = counters as Partial<typeof counters>;
    const iterations = ldpcIterations ?? turboIterations;
    const packets = this.counted * this.limits.packets;
    return {
      snrDb: this.snrDb,
      packets,
      lostPackets: this.lost,
      wrongPackets: this.wrong,
      packetErrorRatio: ratioOf(this.lost, packets) ?? 1,
      blocks,
      failedBlocks,
      blockErrorRatio: ratioOf(failedBlocks, blocks),
      ...bitErrorRatios(counters),
      bitErrorRatio: ratioOf(counters.payloadErrors, counters.payloadBits),
      meanIterations: iterations === undefined ? undefined : ratioOf(iterations, blocks),
      merDb: merDb === undefined ? undefined : rounded(merDb, 2),
    };
  }
}
