import type { FrontEnd, FrontEndHost, SignallingEvent } from "../../contract.js";
import { Activity } from "../../families/burst/activity.js";
import { guessOffset } from "../../families/burst/spectral-guess.js";
import { best, median } from "../../../common/maths.js";
import { Recording } from "../../dsp/samples/recording.js";
import { BLOCK_SAMPLES } from "../../dsp/samples/sample-converter.js";
import { Arena } from "../../kernels/arena.js";
import { Ledger } from "./ledger.js";
import { type Agreement, CHIP_RATES, MAX_ERROR_HZ, ROLL_OFF } from "./parameters.js";
import {
  BURST_CELLS,
  CELL_SECONDS,
  type Hypothesis,
  OPEN_CELLS,
  type Outcome,
  InterferenceCanceller,
  STEP_CELLS,
} from "./interference-canceller.js";

/** What a step needs of the recording, with a cell's margin for the filter. */
const NEEDED_CELLS = STEP_CELLS + BURST_CELLS + 1;
/** Every hypothesis is tried on so many steps, and then they take turns. */
const EAGER_STEPS = 2;
/** If the standard is a guess, only one step in so many is searched. */
const GUESSING_STRIDE = 4;
/** Beside a hump in the spectrum, at these distances. */
const GUESS_STEPS_HZ = [0, -4500, 4500];
/** With no burst for this long, all is looked for afresh. */
const PATIENCE_SECONDS = 30;

export interface AccessOptions extends Agreement {
  chipRate?: number;
  golay?: number;
  offset?: number;
}

/** samples ─▶ matched filter ─▶ preambles ─▶ despread ─▶ turbo code ─▶ messages, each of which is then cancelled */
export class RandomAccess implements FrontEnd {
  private readonly recording: Recording;
  private readonly chipRates: number[];
  private readonly golays: number[];
  private readonly ledger = new Ledger();
  private readonly activity = new Activity(() => this.describe());
  private peeler?: InterferenceCanceller;
  private cell = 0;
  private heardAt = 0;
  private emptySteps = 0;
  private sawPreambles = false;

  constructor(
    sampleRate: number,
    private readonly options: AccessOptions,
    private readonly host: FrontEndHost,
    private readonly isNamed: boolean,
  ) {
    this.recording = new Recording(
      new Arena(),
      host.input,
      Math.ceil((NEEDED_CELLS + 1) * CELL_SECONDS * sampleRate) + BLOCK_SAMPLES,
    );
    this.golays = options.golay ? [options.golay] : [1, 2];
    const wanted = options.chipRate ?? (isNamed ? undefined : CHIP_RATES[0]);
    this.chipRates = CHIP_RATES.filter(
      (chipRate) => chipRate <= sampleRate && chipRate === (wanted ?? chipRate),
    );
  }

  read(): void {
    while ((this.cell + NEEDED_CELLS) * CELL_SECONDS <= this.recording.seconds) this.step();
  }

  flush(): void {
    while (this.cell * CELL_SECONDS < this.recording.seconds) this.step();
    // A burst that the recording's end has cut off is not one that was lost.
    const isCounted = ({ seconds, reception }: Outcome): boolean =>
      !!reception || seconds + BURST_CELLS * CELL_SECONDS < this.recording.seconds;
    this.tell(this.peeler?.closeBefore(Infinity).filter(isCounted) ?? []);
    for (const event of this.activity.end(this.recording.seconds)) this.host.emit(event);
  }

  explain(): string {
    if (this.chipRates.length === 0) return "The recording is too narrow for S-MIM at this chip rate.";
    return this.sawPreambles
      ? "S-MIM preambles were found, but no burst decoded. " +
          "They are too weak, or --scrambling, the codes, --slot-pilots or --crc-bits differ."
      : "No S-MIM preamble was found. Check --signatures, and give the carrier's --offset if it is over 2 kHz.";
  }

  private step(): void {
    const seconds = this.cell * CELL_SECONDS;
    if (this.peeler && seconds > this.heardAt + PATIENCE_SECONDS) {
      this.peeler.close();
      this.peeler = undefined;
    }
    if (this.peeler) this.tell(this.peeler.step());
    else this.peeler = this.acquire();
    this.cell += STEP_CELLS;
    if (this.peeler?.held.length) this.heardAt = seconds;
    for (const event of this.activity.pass((this.cell - OPEN_CELLS) * CELL_SECONDS)) this.host.emit(event);
  }

  private tell(outcomes: Outcome[]): void {
    for (const outcome of outcomes) {
      const locking = outcome.reception ? this.activity.hear(outcome.seconds) : [];
      for (const event of [...locking, ...this.ledger.enter(outcome, this.options.signatures)])
        this.host.emit(event);
    }
  }

  private describe(): Omit<SignallingEvent, "type"> {
    return this.ledger.describe(this.peeler as InterferenceCanceller);
  }

  /** A peeler that has made its first step. */
  private acquire(): InterferenceCanceller | undefined {
    for (const hypothesis of this.hypotheses()) {
      const found = this.tryOut(hypothesis);
      if (!found) continue;
      this.emptySteps = 0;
      return this.improve(found);
    }
    this.emptySteps++;
    return undefined;
  }

  /** One Golay sequence answers weakly to the other, and so does a tuning that is some way off. */
  private improve(found: InterferenceCanceller): InterferenceCanceller {
    const { hypothesis } = found;
    const offsetHz = median(found.held.map((outcome) => outcome.offsetHz));
    const isOff = Math.abs(offsetHz - hypothesis.offsetHz) > MAX_ERROR_HZ / 2;
    const golays = this.golays.filter((golay) => isOff || golay !== hypothesis.golay);
    const peelers = [
      ...golays.flatMap((golay) => this.tryOut({ ...hypothesis, offsetHz, golay }) ?? []),
      found,
    ];
    const winner = best(peelers, ({ held }) =>
      held.reduce((total, { preambleRatio }) => total + 1 / (1 + preambleRatio), 0),
    );
    for (const peeler of peelers) if (peeler !== winner) peeler.close();
    return winner;
  }

  private tryOut(hypothesis: Hypothesis): InterferenceCanceller | undefined {
    const peeler = new InterferenceCanceller(this.recording, hypothesis, this.options, this.cell);
    if (peeler.builder.formats.length > 0) peeler.step();
    this.sawPreambles ||= peeler.sawPreambles;
    if (peeler.held.length > 0) return peeler;
    peeler.close();
    return undefined;
  }

  /** The likeliest first. */
  private hypotheses(): Hypothesis[] {
    const { emptySteps, isNamed } = this;
    if (!isNamed && emptySteps % GUESSING_STRIDE !== 0) return [];
    const tunings = this.chipRates.flatMap((chipRate) =>
      this.centresFor(chipRate).map((offsetHz, rank) => ({ chipRate, offsetHz, rank })),
    );
    const all = tunings
      .sort((a, b) => a.rank - b.rank)
      .flatMap(({ chipRate, offsetHz }) =>
        [false, true].flatMap((inverted) =>
          this.golays.map((golay) => ({
            chipRate,
            offsetHz,
            inverted,
            golay,
          })),
        ),
      );
    const turn = isNamed ? emptySteps : emptySteps / GUESSING_STRIDE;
    if (turn < (isNamed ? EAGER_STEPS : 1)) return isNamed ? all : all.slice(0, 4);
    return all.filter((_, i) => i === turn % all.length || (isNamed && i === 0));
  }

  /** Where the user has said, and around where the spectrum has a hump. */
  private centresFor(chipRate: number): number[] {
    const { offset = 0 } = this.options;
    const guess = guessOffset(
      this.recording,
      this.cell * CELL_SECONDS,
      [{ offsetHz: 0, symbolRate: chipRate }],
      ROLL_OFF,
    );
    const others = guess === undefined ? [] : GUESS_STEPS_HZ.map((step) => guess + step);
    return [offset, ...others.filter((offsetHz) => Math.abs(offsetHz - offset) > MAX_ERROR_HZ)];
  }
}
