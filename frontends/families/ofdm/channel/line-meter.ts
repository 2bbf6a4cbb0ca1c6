import { toDb } from "../../../../common/maths.js";
import type { Arena } from "../../../kernels/arena.js";
import type { OfdmContext } from "../process.js";
import type { Timing } from "../symbols/symbol-clock.js";
import { CarrierSounder, type SoundedBand } from "./carrier-sounder.js";
import type { ChannelEstimator } from "./channel-estimator.js";

const READING_SECONDS = 0.02;

/** The total error power of a number of equalised cells. */
export interface CellErrors {
  errorPower: number;
  cells: number;
}

/** Emits readings of MER and CFO, and soundings when they are due. */
export class LineMeter {
  /** Absent where no subcarrier is coherently modulated, or soundings are not wanted. */
  readonly sounder?: CarrierSounder;
  /** The MER of the last reading. */
  merDb = 0;
  private readonly errors = { power: 0, cells: 0, since: -Infinity };
  private seconds = 0;

  constructor(
    arena: Arena,
    private readonly context: OfdmContext,
    estimator: ChannelEstimator | undefined,
    waveform: SoundedBand,
  ) {
    this.sounder = estimator && new CarrierSounder(arena, estimator, waveform);
  }

  /** Adds the errors of a symbol that ends at `seconds`. */
  add({ errorPower, cells }: CellErrors, seconds: number, timing: Timing): void {
    this.errors.power += errorPower;
    this.errors.cells += cells;
    this.seconds = seconds;
    if (seconds - this.errors.since >= READING_SECONDS) this.report(timing, false);
  }

  report(timing: Timing, last: boolean): void {
    const { errors, seconds } = this;
    const { host, recording } = this.context;
    const frequencyOffsetHz = (timing.inverted ? -1 : 1) * timing.frequency * recording.sampleRate;
    const modulationError = { ratio: errors.power / errors.cells, symbols: errors.cells };
    if (errors.cells > 0) this.merDb = -toDb(modulationError.ratio);
    host.emit({ type: "reading", seconds, modulationError, frequencyOffsetHz, counters: {} });
    Object.assign(errors, { power: 0, cells: 0, since: seconds });
    const sounding = this.sounder?.read(seconds, frequencyOffsetHz, timing, last);
    if (sounding) host.emit(sounding);
  }
}
