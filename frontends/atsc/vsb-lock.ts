import { innerProduct, slice } from "../dsp/complex.js";
import { LineSounder } from "../dsp/equaliser/line-sounder.js";
import { clamp, toDb } from "../dsp/maths.js";
import type { Lock } from "../dsp/single-carrier/relocking-reader.js";
import { offsetHzOf, secondsAt, symbolRateOf, type Tuned } from "../dsp/single-carrier/tuned.js";
import type { Arena } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { type Acquired, type GroupPlace, nextGroup } from "./acquisition.js";
import { GroupDecoder } from "./group-decoder.js";
import { layoutOf } from "./group-layout.js";
import { OuterDecoder } from "./outer-code.js";
import { dataPower, GROUP_SYMBOLS, ROLL_OFF, SEGMENT_SYMBOLS } from "./parameters.js";

const TRAINING = { weak: 0.15, strong: 0.7 };
const TRACKING = { weak: 0.04, strong: 0.6 };
const TRAINING_GROUPS = 24;
/** After that, the equaliser learns from one group in so many. */
const LESSON_GROUPS = 3;
/** The share of a group's level error that is taken out. */
const LEVEL_STEP = 0.3;
/** The lock ends after so many groups without a good packet. Filling the de-interleaver takes up to nine. */
export const MOST_BAD_GROUPS = 16;
/** The matched filter is left where it is until the carrier is this far away, in cycles a symbol. */
const TOLERATED_DRIFT = 3e-5;
const SOUNDED_BINS = 4096;
/** The last symbols of an input lack their neighbours. */
const UNSURE_SYMBOLS = SEGMENT_SYMBOLS;

interface Decided {
  output: Float32Array;
  errorRatio: number;
  counters: Record<string, number>;
}

/** Follows a VSB signal group by group. */
export class VsbLock implements Lock {
  recognisedUntil: number;
  private readonly decoder: GroupDecoder;
  private readonly outer: OuterDecoder;
  private readonly sounder: LineSounder;
  private readonly levels: Float32Array;
  private place: GroupPlace;
  private gain: number;
  private groups = 0;
  private badGroups = 0;

  constructor(
    arena: Arena,
    private readonly tuned: Tuned,
    private readonly acquired: Acquired,
  ) {
    const { mode, group, position, pilot, equaliser } = acquired;
    const way = pilot.inverted ? -1 : 1;
    const edges = [ROLL_OFF / 4, 1 / 2 - ROLL_OFF / 4].map((edge) => way * edge);
    this.place = { group, position };
    this.recognisedUntil = position;
    this.gain = acquired.gain;
    this.decoder = new GroupDecoder(arena, mode);
    this.outer = new OuterDecoder(arena, mode, group);
    this.levels = arena.complex(SEGMENT_SYMBOLS);
    this.sounder = new LineSounder(arena, equaliser, {
      bins: SOUNDED_BINS,
      lowest: Math.min(...edges),
      highest: Math.max(...edges),
      symbolRate: symbolRateOf(tuned),
      zeroHz: offsetHzOf(tuned, pilot.drift - way / 4),
      inverted: pilot.inverted,
      wireless: mode.trellis,
      constellationBits: Math.log2(mode.levels),
    });
    this.train();
  }

  get position(): number {
    return this.place.position;
  }

  read(ended: boolean): boolean {
    const { pilot, equaliser } = this.acquired;
    const { stream } = this.tuned;
    if (this.groups === 0) this.describe();
    while (this.badGroups < MOST_BAD_GROUPS) {
      if (ended && this.position + GROUP_SYMBOLS + UNSURE_SYMBOLS > stream.symbols.end) return true;
      if (!pilot.reach(this.position + equaliser.hop + equaliser.shape.before, ended)) return true;
      this.deliver(this.decide(this.place));
      this.place = nextGroup(this.place);
      pilot.symbols.discardBefore(this.position - equaliser.shape.after - 2 * SEGMENT_SYMBOLS);
      stream.symbols.discardBefore(Math.min(this.position, pilot.inputNeededFrom));
      if (Math.abs(pilot.drift - stream.drift) > TOLERATED_DRIFT) stream.drift = pilot.drift;
    }
    return false;
  }

  finish(): void {
    this.sound(true);
  }

  /** Takes the blind start the rest of the way, by decisions, before any group counts. */
  private train(): void {
    const { pilot, equaliser, mode } = this.acquired;
    let { place } = this;
    for (let i = 0; i < TRAINING_GROUPS && place.position + equaliser.hop <= pilot.symbols.end; i++) {
      const { errorRatio } = this.decide(place);
      equaliser.learn();
      equaliser.update(TRAINING);
      this.tuned.sightings.last = {
        mode: mode.name,
        snrDb: -toDb(errorRatio),
        requiredSnrDb: mode.requiredSnrDb,
      };
      place = nextGroup(place);
    }
  }

  private decide({ group, position }: GroupPlace): Decided {
    const { pilot, equaliser, mode } = this.acquired;
    const { errors } = equaliser;
    const layout = layoutOf(group);
    const output = equaliser.filter(pilot.symbols, position - layout.lead);
    const { symbols, counters } = this.decoder.decode(output, this.gain, layout, errors);
    const energy = (symbols * dataPower(mode)) / this.gain ** 2;
    const errorEnergy = kernels.energy(errors, equaliser.hop);
    const shortfall = (innerProduct(errors, output).re + errorEnergy) / energy;
    this.gain *= 1 + LEVEL_STEP * clamp(shortfall, -1, 1);
    return { output, errorRatio: errorEnergy / energy, counters };
  }

  private deliver({ output, errorRatio, counters: innerCounters }: Decided): void {
    const { pilot, equaliser } = this.acquired;
    const { host, sightings } = this.tuned;
    const end = this.position + GROUP_SYMBOLS;
    const seconds = secondsAt(this.tuned, end);
    const { packets, counters, recognised } = this.outer.push(this.decoder.bytes);
    this.badGroups = recognised ? 0 : this.badGroups + 1;
    if (recognised) this.recognisedUntil = end;
    if (recognised || !sightings.hasDecoded) this.offerToSounder(output, seconds);
    if (++this.groups % LESSON_GROUPS === 0) {
      equaliser.learn();
      equaliser.update(TRACKING);
    }
    host.emit({
      type: "reading",
      seconds,
      modulationError: { ratio: errorRatio, symbols: GROUP_SYMBOLS },
      frequencyOffsetHz: offsetHzOf(this.tuned, pilot.drift),
      counters: { ...(recognised && innerCounters), ...counters },
    });
    sightings.hasDecoded ||= recognised;
    if (packets.length > 0) host.emit({ type: "transport", packets });
    this.sound(false);
  }

  private offerToSounder(output: Float32Array, seconds: number): void {
    const { equaliser, mode } = this.acquired;
    const { lead } = layoutOf(this.place.group);
    const [data, errors] = [output, equaliser.errors].map((values) => slice(values, lead, SOUNDED_BINS));
    kernels.mix(data, SEGMENT_SYMBOLS, 0, 0, this.gain / Math.sqrt(dataPower(mode)), 0, 0, this.levels);
    this.sounder.offer(data, errors, this.levels, 1, seconds);
  }

  private describe(): void {
    const { mode, pilot } = this.acquired;
    const parameters = {
      levels: mode.levels,
      trellis: mode.trellis,
      symbolRate: Math.round(symbolRateOf(this.tuned)),
      inverted: pilot.inverted,
    };
    this.tuned.host.emit({
      type: "signalling",
      mode: mode.name,
      requiredSnrDb: mode.requiredSnrDb,
      parameters,
    });
  }

  private sound(last: boolean): void {
    const sounding = this.sounder.read(secondsAt(this.tuned, this.position), last);
    if (sounding) this.tuned.host.emit(sounding);
  }
}
