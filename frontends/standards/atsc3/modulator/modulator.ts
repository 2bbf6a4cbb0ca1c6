import type { PacketSource } from "../../../contract.js";
import { range } from "../../../../common/maths.js";
import { FRAME_BITS } from "../../../fec/frames/frame-code.js";
import { FrameModulator } from "../../../families/coded-modulation/frame-modulator.js";
import { frameCodeOf } from "../decoding/codes.js";
import { carriersOf, codingName, fftName } from "../parameters.js";
import { injectionDbOf } from "../signalling/configuration.js";
import { requiredSnrDb } from "../signalling/description.js";
import { buildBootstrap, minIntervalMs, nativeRateOf } from "../sync/bootstrap.js";
import { ipFeed, transportFeed } from "./feeds.js";
import { type FrameLayout, planLayout } from "./layout.js";
import type { PlannedPlp } from "./plan.js";
import { PlpEncoder } from "./plp-encoder.js";
import type { Settings } from "./settings.js";
import { Transmitter } from "./transmitter.js";

/** The bootstrap's bsr_coefficient (A/321), by the channel's width in MHz. */
const BSR_COEFFICIENTS: Record<number, number> = { 6: 2, 7: 5, 8: 8 };
/** The share of an IP PLP's payload that is transport stream: seven packets in each datagram. */
const IP_SHARE = 1316 / 1346;

export class Atsc3Modulator extends FrameModulator {
  readonly mode: string;
  readonly sampleRate: number;
  readonly noiseBandwidthHz: number;
  readonly requiredSnrDb: number;
  readonly isOwnFigure = true;
  private readonly layout: FrameLayout;
  private readonly bootstrap: Float32Array;
  private readonly transmitter: Transmitter;

  constructor(given: Settings, source: PacketSource) {
    super();
    const bsrCoefficient = BSR_COEFFICIENTS[given.bandwidth];
    this.sampleRate = nativeRateOf({ bsrCoefficient });
    this.layout = planLayout(given, this.sampleRate);
    const { frame, plps, preambleStructure } = this.layout;
    const [first] = frame.subframes;
    this.mode = `${fftName(first)} ${[...new Set(plps.map(({ coding }) => codingName(coding)))].join(", ")}`;
    this.noiseBandwidthHz = (carriersOf(first.fftSize, first.reduction) * this.sampleRate) / first.fftSize;
    this.requiredSnrDb = Math.max(...plps.map((plp) => this.snrFor(plp)));
    const frameMs = (1e3 * frame.samples) / this.sampleRate;
    this.bootstrap = buildBootstrap(this.arena, {
      wakeUp: given.wakeUp,
      minTimeToNext: range(0, 30).findLast((code) => minIntervalMs(code) <= frameMs) ?? 0,
      systemBandwidth: given.bandwidth - 6,
      bsrCoefficient,
      preambleStructure,
    });
    const encoders = plps.map((plp) => new PlpEncoder(this.arena, plp, this.feedOf(plp, source)));
    this.transmitter = new Transmitter(this.arena, this.layout, encoders);
  }

  protected *frames(): Generator<Float32Array> {
    yield this.bootstrap;
    yield* this.transmitter.frame();
  }

  private snrFor({ coding, injection, subframe }: PlannedPlp): number {
    const injectionDb = injection === undefined ? undefined : injectionDbOf(injection);
    return requiredSnrDb({ coding, injectionDb }, this.layout.frame.subframes[subframe]);
  }

  private feedOf({ id, coding, size, sendsIp }: PlannedPlp, source: PacketSource): () => Uint8Array {
    const { frame, plps } = this.layout;
    const blocksPerSecond =
      (((size * coding.bits) / FRAME_BITS[coding.size]) * this.sampleRate) / frame.samples;
    const bitRate =
      8 * (frameCodeOf(coding.size, coding.rate, coding.outer).frameBytes - 2) * blocksPerSecond;
    if (!sendsIp) return transportFeed(source(id, bitRate));
    const listed = plps.filter((plp) => plp.sendsIp).map((plp) => plp.id);
    return ipFeed(source(id, IP_SHARE * bitRate), id, listed);
  }
}
