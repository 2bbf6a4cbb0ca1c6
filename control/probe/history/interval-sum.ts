import { rounded } from "../../../common/units.js";
import { Meter } from "../../../receiver/meter.js";
import type { IntervalData } from "../../store/history-sink.js";
import type { Reading } from "../reading.js";
import type { NetworkReading } from "../service-reading.js";

const COUNTS = ["datagrams", "lostDatagrams", "reorderedDatagrams"] as const;
const GAUGES = ["jitterMs", "delayFactorMs", "mediaLossRate"] as const;

const round = (value?: number): number | undefined => value && rounded(value, 2);

/** Counts are added, and of each other figure the worst is kept. */
export function addNetwork(sum: NetworkReading | undefined, more: NetworkReading): NetworkReading {
  const result = { ...(sum ?? { datagrams: 0 }) };
  for (const key of COUNTS) if (more[key] !== undefined) result[key] = (result[key] ?? 0) + more[key];
  for (const key of GAUGES) if (more[key] !== undefined) result[key] = Math.max(result[key] ?? 0, more[key]);
  return result;
}

class Mean {
  private total = 0;
  private count = 0;

  get value(): number | undefined {
    return this.count > 0 ? Math.round(this.total / this.count) : undefined;
  }

  add(value: number | undefined): void {
    this.total += value ?? 0;
    if (value !== undefined) this.count++;
  }
}

/** Sums a radio's measurements and a tuner's readings over a second or a minute. */
export class IntervalSum {
  private readonly meter = new Meter();
  private readonly bitRate = new Mean();
  private readonly serviceRates = new Map<number | undefined, Mean>();
  private leastMerDb?: number;
  private network?: NetworkReading;

  addRadio({ leastMerDb, ...figures }: IntervalData): void {
    this.meter.addMeasurement({ ...figures, type: "measurement", seconds: 0, symbols: 1 });
    if (leastMerDb !== undefined) this.leastMerDb = Math.min(this.leastMerDb ?? Infinity, leastMerDb);
  }

  addReading({ bitRate, network, services = [] }: Reading): void {
    this.bitRate.add(bitRate);
    if (network) this.network = addNetwork(this.network, network);
    for (const service of services) {
      const mean = this.serviceRates.get(service.id) ?? new Mean();
      mean.add(service.bitRate);
      this.serviceRates.set(service.id, mean);
    }
  }

  bitRateOf(serviceId?: number): number | undefined {
    return this.serviceRates.get(serviceId)?.value;
  }

  read(): IntervalData {
    const { merDb, frequencyOffsetHz, counters } = this.meter.read();
    return {
      merDb: round(merDb),
      leastMerDb: this.leastMerDb,
      frequencyOffsetHz: round(frequencyOffsetHz),
      counters,
      bitRate: this.bitRate.value,
      network: this.network,
    };
  }
}
