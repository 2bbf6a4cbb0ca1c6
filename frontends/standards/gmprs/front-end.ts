import { toBytes } from "../../../common/bits/packing.js";
import { Counters } from "../../../common/counters.js";
import { rounded } from "../../../common/units.js";
import type { FrontEnd, FrontEndEvent, FrontEndHost, SignallingEvent } from "../../contract.js";
import { Activity } from "../../families/burst/activity.js";
import { best, toDb } from "../../../common/maths.js";
import { countErrors } from "../../fec/bit-map.js";
import { type Decoded, findBursts, readingsAt, searchBitsFor } from "./burst-finder.js";
import { decodeHeader, GOLAY_FORMS, type GolayForm } from "./header.js";
import {
  type Burst,
  BURSTS,
  HEADER_BITS,
  headerBitsOf,
  lengthOf,
  type Mode,
  modeName,
  MODES,
  requiredSnrDb,
} from "./modes.js";

/** After so many failures in a row, the bursts are looked for afresh from the first of them. */
const MAX_MISSES = 4;
/** A search that finds nothing moves on by this share of what it saw. */
const SEARCH_ADVANCE = 0.5;

export interface SoftBitOptions {
  burst?: string;
  mask?: number;
  golayForm?: GolayForm;
  softZero: "positive" | "negative";
}

/** soft bits ─▶ bursts ─▶ the header's Golay code; descrambler, de-interleaver, Viterbi and CRC ─▶ messages */
export class PacketDecoder implements FrontEnd {
  private readonly bursts: Burst[];
  private readonly activity = new Activity(() => this.describe());
  private readonly modes = new Counters();
  /** How well the headers have fitted each form of the code. */
  private readonly fits = new Counters();
  private values = new Float32Array(0);
  /** The soft bits before `values`. */
  private passed = 0;
  private following?: { burst: Burst; mask: number; rate?: string };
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
    this.append(this.host.input.latest);
  }

  flush(): void {
    // Soft bits come in pairs, so an odd last one has been left out.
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
    values.set(
      this.options.softZero === "positive" ? samples : samples.map((value) => -value),
      this.values.length,
    );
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
    if (this.following) this.follow(this.following);
    else this.search();
    this.emit(this.activity.pass(this.seconds));
  }

  private search(): void {
    const bits = searchBitsFor(this.bursts);
    const found = findBursts(this.values.subarray(0, bits), this.bursts, this.options.mask);
    if (found) {
      this.following = { burst: found.burst, mask: found.mask };
      this.mask = found.mask;
    }
    this.discard(found?.start ?? Math.ceil(SEARCH_ADVANCE * bits));
  }

  /** Failures are only counted once a later burst has shown that they were bursts. */
  private follow(following: NonNullable<PacketDecoder["following"]>): void {
    const at = this.misses * lengthOf(following.burst);
    const decoded = this.decodeAt(at, following);
    if (decoded) {
      this.countFailures(this.misses);
      this.discard(at);
      this.deliver(decoded);
      this.discard(lengthOf(decoded.mode.burst));
      this.following = { mask: following.mask, burst: decoded.mode.burst, rate: decoded.mode.rate };
      this.misses = 0;
    } else if (++this.misses >= MAX_MISSES) {
      const isWhole = this.values.length >= lengthOf(following.burst);
      this.countFailures(Number(isWhole));
      this.discard(lengthOf(following.burst) - Number(isWhole) * HEADER_BITS);
      this.following = undefined;
      this.misses = 0;
    }
  }

  /** The type may change from one burst to the next. An access burst's check is too weak for that to be a guess. */
  private decodeAt(
    at: number,
    { burst: last, mask, rate }: NonNullable<PacketDecoder["following"]>,
  ): Decoded | undefined {
    for (const burst of [last, ...this.bursts.filter((other) => other !== last && !other.isAccess)]) {
      for (const decoded of readingsAt(this.values, at, burst, rate))
        if (decoded.mask === mask) return decoded;
    }
    return undefined;
  }

  private countFailures(count: number): void {
    if (count > 0)
      this.host.emit({
        type: "reading",
        seconds: this.seconds,
        counters: { blocks: count, failedBlocks: count },
      });
  }

  private deliver({ mode, message, sent, errorRatio }: Decoded): void {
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
    this.emit([
      ...this.activity.hear(seconds),
      {
        type: "reading",
        seconds,
        modulationError: { ratio: errorRatio, symbols: sent.length / 2 },
        counters,
      },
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
    return {
      mode: modeName(mode),
      requiredSnrDb: requiredSnrDb(mode),
      parameters: { mask: this.mask, golayForm, modes: { ...this.modes.values } },
      notes: [
        `RACH_SB_Mask ${this.mask ?? 0}; ${Object.entries(counts)
          .map(([name, count = 0]) => `${count} of ${name}`)
          .join(", ")}`,
      ],
    };
  }
}
