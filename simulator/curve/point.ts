import { rounded } from "../../common/units.js";
import { Meter } from "../../receiver/meter.js";
import { bitErrorRatios, ratioOf } from "../../receiver/report.js";
import type { TrialResult } from "./trial.js";

export interface CurvePoint {
  snrDb: number;
  /** The packets sent. Those that did not arrive intact, for whatever reason, are lost. */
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
  /** The BER of a voice or data channel, which has no error check. */
  bitErrorRatio?: number;
  meanIterations?: number;
  merDb?: number;
}

export interface PointLimits {
  /** The packets in each trial. */
  packets: number;
  maxTrials: number;
  maxLost: number;
}

/** Sums the trials at one SNR. They are counted in the order in which they started, so threads change nothing. */
export class PointAccumulator {
  started = 0;
  private readonly results: (TrialResult | undefined)[] = [];
  private readonly meter = new Meter();
  private counted = 0;
  private lost = 0;
  private wrong = 0;

  constructor(
    readonly snrDb: number,
    private readonly limits: PointLimits,
  ) {}

  /** From 0 to 1. */
  get progress(): number {
    return this.lost >= this.limits.maxLost ? 1 : this.counted / this.limits.maxTrials;
  }

  get wantsTrial(): boolean {
    return this.progress < 1 && this.started < this.limits.maxTrials;
  }

  /** Trials that have started but are not counted yet. */
  get outstanding(): number {
    return this.started - this.counted;
  }

  add(trial: number, result: TrialResult): void {
    this.results[trial] = result;
    for (; this.progress < 1; this.counted++) {
      const next = this.results[this.counted];
      if (!next) return;
      this.lost += this.limits.packets - next.arrived;
      this.wrong += next.wrong;
      this.meter.addMeasurement(next.measurement);
    }
  }

  read(): CurvePoint {
    const { merDb, counters } = this.meter.read();
    const counts: Partial<typeof counters> = counters;
    const { blocks = 0, failedBlocks = 0 } = counts;
    const iterations = counts.ldpcIterations ?? counts.turboIterations;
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
