import { toBytes } from "../../../common/bits/packing.js";
import { Counters } from "../../../common/counters.js";
import { rounded } from "../../../common/units.js";
import type { FrontEnd, FrontEndEvent, FrontEndHost, SignallingEvent } from "../../contract.js";
import { BLOCK_SAMPLES, blockAsFloats } from "../../dsp/samples/sample-converter.js";
import { Activity } from "../../families/burst/activity.js";
import { best, toDb } from "../../../common/maths.js";
import { countErrors } from "../../fec/bit-map.js";
import { type DecodedBurst, findBursts, decodingsAt, searchBitsFor } from "./burst-finder.js";
import { decodeHeader, GOLAY_FORMS, type GolayForm } from "./header.js";
import {
  type BurstType,
  BURSTS,
  HEADER_BITS,
  headerBitsOf,
  lengthOf,
  type Mode,
  modeName,
  MODES,
  requiredSnrDb,
} from "./modes.js";

/** After this many failures in a row, the search starts again from the first of them. */
const MAX_MISSES = 4;
/** A search that finds nothing advances by this share of its window. */
const SEARCH_ADVANCE = 0.5;

/** The type, mask and rate of the last burst, which the next is expected to have. */
interface Tracking {
  burst: BurstType;
  mask: number;
  rate?: string;
}

interface SoftBitOptions {
  burst?: string;
  mask?: number;
  golayForm?: GolayForm;
  softZero: "positive" | "negative";
}

/** LLRs ─▶ bursts ─▶ the header's Golay code; descrambler, de-interleaver, Viterbi and CRC ─▶ messages */
export class PacketDecoder implements FrontEnd {
  private readonly bursts: BurstType[];
  private readonly activity = new Activity(() => this.describe());
  private readonly modes = new Counters();
  /** How well the headers have fitted each form of the code. */
  private readonly fits = new Counters();
  private values = new Float32Array(0);
  /** The number of LLRs before `values`. */
  private passed = 0;
  private tracking?: Tracking;
  private mask?: number;
  /** The bursts at the start of `values` that have failed. */
  private misses = 0;

  constructor(
    private readonly sampleRate: number,
    private readonly options: SoftBitOptions,
    private readonly host: FrontEndHost,
  ) {
    this.bursts = BURSTS.filter(({ id }) => id === (options.burst ?? id));
  }

  read(): void {
    const { latest } = this.host.input;
    for (let first = 0; first < latest.length / 2; first += BLOCK_SAMPLES)
      this.append(blockAsFloats(latest, first));
  }

  flush(): void {
    // LLRs are read in pairs, so an odd last one has been dropped. A zero takes its place.
    if (this.passed + this.values.length > 0) this.append(Float32Array.of(0));
    while (this.values.length >= Math.min(...this.bursts.map(lengthOf))) this.advance();
    this.emit(this.activity.end(this.seconds));
  }

  explain(): string {
    return "No GMPRS burst passed its CRC. The soft bits must be whole bursts end to end; check --format, --soft-zero and --mask.";
  }

  private get seconds(): number {
    return this.passed / (2 * this.sampleRate);
  }

  private append(samples: Float32Array): void {
    const values = new Float32Array(this.values.length + samples.length);
    values.set(this.values);
    const llrs = this.options.softZero === "positive" ? samples : samples.map((value) => -value);
    values.set(llrs, this.values.length);
    this.values = values;
    while (this.values.length >= 2 * searchBitsFor(this.bursts)) this.advance();
  }

  private emit(events: FrontEndEvent[]): void {
    for (const event of events) this.host.emit(event);
  }

  private discard(count: number): void {
    this.passed += Math.min(count, this.values.length);
    this.values = this.values.subarray(count);
  }

  private advance(): void {
    if (this.tracking) this.track(this.tracking);
    else this.search();
    this.emit(this.activity.advanceTo(this.seconds));
  }

  private search(): void {
    const bits = searchBitsFor(this.bursts);
    const found = findBursts(this.values.subarray(0, bits), this.bursts, this.options.mask);
    if (found) {
      this.tracking = { burst: found.burst, mask: found.mask };
      this.mask = found.mask;
    }
    this.discard(found?.start ?? Math.ceil(SEARCH_ADVANCE * bits));
  }

  /** Failures are only counted once a later burst has shown that they were bursts. */
  private track(tracking: Tracking): void {
    const at = this.misses * lengthOf(tracking.burst);
    const decoded = this.decodeAt(at, tracking);
    if (decoded) {
      this.countFailures(this.misses);
      this.discard(at);
      this.deliver(decoded);
      this.discard(lengthOf(decoded.mode.burst));
      this.tracking = { mask: tracking.mask, burst: decoded.mode.burst, rate: decoded.mode.rate };
      this.misses = 0;
    } else if (++this.misses >= MAX_MISSES) {
      const isWhole = this.values.length >= lengthOf(tracking.burst);
      this.countFailures(Number(isWhole));
      this.discard(lengthOf(tracking.burst) - Number(isWhole) * HEADER_BITS);
      this.tracking = undefined;
      this.misses = 0;
    }
  }

  /** The type may change between bursts, but not to an access burst, whose CRC is too weak to confirm that. */
  private decodeAt(at: number, { burst: last, mask, rate }: Tracking): DecodedBurst | undefined {
    for (const burst of [last, ...this.bursts.filter((other) => other !== last && !other.isAccess)]) {
      for (const decoded of decodingsAt(this.values, at, burst, rate))
        if (decoded.mask === mask) return decoded;
    }
    return undefined;
  }

  private countFailures(count: number): void {
    const counters = { blocks: count, failedBlocks: count };
    if (count > 0) this.host.emit({ type: "reading", seconds: this.seconds, counters });
  }

  private deliver({ mode, message, sent, errorRatio }: DecodedBurst): void {
    const { seconds, values } = this;
    const payload = values.subarray(headerBitsOf(mode.burst));
    const details = {
      softBit: this.passed,
      pui: mode.burst.isAccess ? undefined : this.readHeader(),
      bits: message.length,
      esN0Db: rounded(-toDb(errorRatio + 1e-6), 1),
    };
    const counters = {
      blocks: 1,
      failedBlocks: 0,
      channelErrors: countErrors(payload, sent),
      checkedBits: sent.length,
    };
    this.modes.add(modeName(mode));
    const modulationError = { ratio: errorRatio, symbols: sent.length / 2 };
    this.emit([
      ...this.activity.recordBurst(seconds),
      { type: "reading", seconds, modulationError, counters },
      { type: "burst", seconds, kind: modeName(mode), bytes: toBytes(message), details },
    ]);
  }

  private readHeader(): number {
    const forms = this.options.golayForm ? [this.options.golayForm] : GOLAY_FORMS;
    const headers = forms.map((form) => ({ form, ...decodeHeader(this.values, form) }));
    for (const { form, fit } of headers) this.fits.add(form, fit);
    return best(headers, ({ form }) => this.fits.values[form]).pui;
  }

  private describe(): Omit<SignallingEvent, "type"> {
    const counts = this.modes.values as Partial<Record<string, number>>;
    const mode: Mode = best(MODES, (each) => counts[modeName(each)] ?? 0);
    const fits = Object.entries(this.fits.values);
    const golayForm = fits.length > 0 ? best(fits, ([, fit]) => fit)[0] : undefined;
    const totals = Object.entries(counts).map(([name, count = 0]) => `${count} of ${name}`);
    return {
      mode: modeName(mode),
      requiredSnrDb: requiredSnrDb(mode),
      parameters: { mask: this.mask, golayForm, modes: { ...this.modes.values } },
      notes: [`RACH_SB_Mask ${this.mask ?? 0}; ${totals.join(", ")}`],
    };
  }
}
