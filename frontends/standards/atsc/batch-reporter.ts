import { concatenate } from "../../../common/bits/packing.js";
import { addCounts } from "../../../common/counters.js";
import type { FrontEndEvent, Reading } from "../../contract.js";
import { slice } from "../../dsp/complex.js";
import type { BlockResult } from "../../families/single-carrier/block-ledger.js";
import { LineReporter } from "../../families/single-carrier/line-reporter.js";
import { LineSounder } from "../../families/single-carrier/line-sounder.js";
import {
  offsetHzOf,
  secondsAt,
  symbolRateOf,
  type TunedCarrier,
} from "../../families/single-carrier/tuned.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import type { AcquiredVsb } from "./acquisition.js";
import type { GroupReading } from "./group-decoder.js";
import type { GroupEqualiser } from "./group-equaliser.js";
import { type GroupPlace, layoutOf } from "./group-layout.js";
import { OuterDecoder } from "./outer-code.js";
import { dataPower, GROUP_SYMBOLS, groupBytes, ROLL_OFF, SEGMENT_SYMBOLS } from "./parameters.js";

const SOUNDED_BINS = 4096;

export function meanErrorRatio(readings: GroupReading[]): number {
  return readings.reduce((total, { errorRatio }) => total + errorRatio, 0) / readings.length;
}

/** Decodes the outer code of each batch, and reports the signal's packets, its mode and its line. */
export class BatchReporter {
  readonly line: LineReporter;
  private readonly outer: OuterDecoder;
  private readonly sounder: LineSounder;
  private readonly levels: Float32Array;

  constructor(
    arena: Arena,
    private readonly tuned: TunedCarrier,
    private readonly acquired: AcquiredVsb,
    private readonly groups: GroupEqualiser,
  ) {
    const { mode, group, pilot, equaliser } = acquired;
    const sign = pilot.inverted ? -1 : 1;
    const edges = [ROLL_OFF / 4, 1 / 2 - ROLL_OFF / 4].map((edge) => sign * edge);
    this.outer = new OuterDecoder(arena, mode, group);
    this.levels = arena.complex(SEGMENT_SYMBOLS);
    this.sounder = new LineSounder(arena, equaliser, {
      bins: SOUNDED_BINS,
      lowest: Math.min(...edges),
      highest: Math.max(...edges),
      symbolRate: symbolRateOf(tuned),
      zeroHz: offsetHzOf(tuned, pilot.drift - sign / 4),
      inverted: pilot.inverted,
      wireless: mode.trellis,
      constellationBits: Math.log2(mode.levels),
    });
    this.line = new LineReporter(tuned, this.sounder, () => [groups.motion.read()]);
  }

  describe(): void {
    const { pilot, mode } = this.acquired;
    const { name, requiredSnrDb, levels, trellis } = mode;
    const symbolRate = Math.round(symbolRateOf(this.tuned));
    const parameters = { levels, trellis, symbolRate, inverted: pilot.inverted };
    this.tuned.host.emit({ type: "signalling", mode: name, requiredSnrDb, parameters });
  }

  /** Takes the batches in order. `bytes` start with those of the first group. */
  conclude(
    readings: GroupReading[],
    bytes: Uint8Array,
    { seconds, frequencyOffsetHz }: Pick<Reading, "seconds" | "frequencyOffsetHz">,
  ): BlockResult {
    const length = groupBytes(this.acquired.mode);
    const results = readings.map((_, i) => this.outer.push(bytes.subarray(i * length, (i + 1) * length)));
    const totals = {};
    results.forEach(({ counters, recognised }, i) => {
      if (recognised) addCounts(totals, readings[i].counters);
      addCounts(totals, counters);
    });
    const modulationError = { ratio: meanErrorRatio(readings), symbols: readings.length * GROUP_SYMBOLS };
    const events: FrontEndEvent[] = [
      { type: "reading", seconds, frequencyOffsetHz, modulationError, counters: totals },
    ];
    const packets = concatenate(results.map((result) => result.packets));
    if (packets.length > 0) events.push({ type: "transport", packets });
    const recognised = results.some((result) => result.recognised);
    this.tuned.detections.hasDecoded ||= recognised;
    return { events, recognised };
  }

  /** Sounds the group on which the linear equaliser has just been updated. */
  noteUpdate({ group, position }: GroupPlace): void {
    const { output, gain } = this.groups;
    const { lead } = layoutOf(group);
    const { equaliser, mode } = this.acquired;
    const data = slice(output, lead, GROUP_SYMBOLS);
    const errors = slice(equaliser.errors, lead, GROUP_SYMBOLS);
    kernels.mix(data, SEGMENT_SYMBOLS, 0, 0, gain / Math.sqrt(dataPower(mode)), 0, 0, this.levels);
    this.sounder.offer(data, errors, this.levels, 1, secondsAt(this.tuned, position));
  }
}
