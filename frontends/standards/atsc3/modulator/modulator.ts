import type { Modulator, PacketSource } from "../../../contract.js";
import { range } from "../../../../common/maths.js";
import { FRAME_BITS } from "../../../fec/frames/frame-code.js";
import { Arena } from "../../../kernels/arena.js";
import { frameCodeOf } from "../decoding/codes.js";
import { carriersOf, codingName, fftName } from "../parameters.js";
import { injectionDbOf } from "../signalling/configuration.js";
import { requiredSnrDb } from "../signalling/description.js";
import { buildBootstrap, leastIntervalMs, nativeRateOf } from "../sync/bootstrap.js";
import { ipFeed, transportFeed } from "./feeds.js";
import { type Layout, planLayout } from "./layout.js";
import type { PlannedPlp } from "./plan.js";
import { PlpEncoder } from "./plp-encoder.js";
import type { Settings } from "./settings.js";
import { Transmitter } from "./transmitter.js";

/** By the channel's MHz. */
const BSR_COEFFICIENTS: Record<number, number> = { 6: 2, 7: 5, 8: 8 };
/** Of what a PLP of IP packets carries, the share that is the transport stream. */
const IP_SHARE = 1316 / 1346;

export class Atsc3Modulator implements Modulator {
  readonly mode: string;
  readonly sampleRate: number;
  readonly noiseBandwidthHz: number;
  readonly requiredSnrDb: number;
  readonly isOwnFigure = true;
  private readonly arena = new Arena();
  private readonly layout: Layout;
  private readonly pieces: Generator<Float32Array, never>;

  constructor(given: Settings, source: PacketSource) {
    const bsrCoefficient = BSR_COEFFICIENTS[given.bandwidth];
    this.sampleRate = nativeRateOf({ bsrCoefficient });
    const { frame, plps, preambleStructure } = (this.layout = planLayout(given, this.sampleRate));
    const [first] = frame.subframes;
    this.mode = `${fftName(first)} ${[...new Set(plps.map(({ coding }) => codingName(coding)))].join(", ")}`;
    this.noiseBandwidthHz = (carriersOf(first.fftSize, first.reduction) * this.sampleRate) / first.fftSize;
    this.requiredSnrDb = Math.max(...plps.map((plp) => this.snrFor(plp)));
    const frameMs = (1e3 * frame.samples) / this.sampleRate;
    const bootstrap = buildBootstrap(this.arena, {
      wakeUp: given.wakeUp,
      minTimeToNext: range(0, 30).findLast((code) => leastIntervalMs(code) <= frameMs) ?? 0,
      systemBandwidth: given.bandwidth - 6,
      bsrCoefficient,
      preambleStructure,
    });
    const encoders = plps.map((plp) => new PlpEncoder(this.arena, plp, this.feedOf(plp, source)));
    this.pieces = frames(bootstrap, new Transmitter(this.arena, this.layout, encoders));
  }

  next(): Float32Array {
    return this.pieces.next().value;
  }

  close(): void {
    this.arena.release();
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

function* frames(bootstrap: Float32Array, transmitter: Transmitter): Generator<Float32Array, never> {
  for (;;) {
    yield bootstrap;
    yield* transmitter.frame();
  }
}
