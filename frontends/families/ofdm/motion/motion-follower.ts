import type { Impairment } from "../../../impairments.js";
import type { Arena } from "../../../kernels/arena.js";
import type { ChannelEstimator } from "../channel/channel-estimator.js";
import type { SentPilots } from "../channel/pilots.js";
import type { SymbolStream, TrackedSymbol } from "../symbols/symbol-stream.js";
import { DelayLoop } from "./delay-loop.js";
import { DopplerMeter } from "./doppler-meter.js";
import { MovingChannel, type NumberedInput } from "./moving-channel.js";

/** A channel counts as moving once its ICI is this share of the noise, or its pilots are this many cycles apart. */
const MIN_ICI_SHARE = 0.2;
const MIN_PILOT_CYCLES = 0.15;
/** A slower change, in cycles a symbol, may be an oscillator's, and is better followed as a phase error. */
const MIN_DOPPLER = 0.012;
/** It counts as still again at this share of the Doppler shift. */
const HYSTERESIS = 0.7;
const MIN_REPORTED_HZ = 2;
/** A still channel is watched for no more symbols than this from one judgement to the next. */
const STILL_SYMBOLS = 64;
/** The noise on a pilot, and on a response estimated from one symbol, over that on the comb. */
const PILOT_NOISE = 1.5;
const RESPONSE_NOISE = 0.3;

/** Measures a channel's Doppler spread, and while that is high, takes over its estimation and the timing. */
export class MotionFollower {
  isMoving = false;
  /** In cycles a symbol. */
  doppler = 0;
  private readonly estimator: ChannelEstimator;
  /** The pilots are too far apart in time for a high Doppler shift, which shows only in the response of every symbol. */
  private readonly meters: { pilots: DopplerMeter; responses: DopplerMeter };
  private watchedSymbols = 0;
  private moving?: MovingChannel;
  private stream?: SymbolStream;
  private loop?: DelayLoop;

  constructor(
    private readonly arena: Arena,
    private readonly estimators: ChannelEstimator[],
    private readonly symbolSeconds: number,
  ) {
    this.estimator = estimators[0];
    const { comb } = this.estimator.shape;
    this.meters = { pilots: new DopplerMeter(comb, comb.lag + 1), responses: new DopplerMeter(comb, 1) };
  }

  get finding(): Impairment | undefined {
    const dopplerHz = this.doppler / this.symbolSeconds;
    return dopplerHz >= MIN_REPORTED_HZ ? { kind: "doppler", dopplerHz } : undefined;
  }

  begin(stream: SymbolStream): void {
    if (stream !== this.stream) this.loop = undefined;
    this.stream = stream;
    stream.tracker.isMoving = this.isMoving;
  }

  addPilots({ row, symbol }: TrackedSymbol, pilots: SentPilots): void {
    if (this.isMoving || this.watchedSymbols++ < STILL_SYMBOLS) this.meters.pilots.add(row, symbol, pilots);
  }

  /** Reads the meters, and decides whether the channel is moving. */
  judge(): void {
    const { estimator, meters, stream } = this;
    const { paths, shape, usesOwnPilots } = estimator;
    this.watchedSymbols = 0;
    if (!paths || !stream) return;
    const byPilots = meters.pilots.read(PILOT_NOISE * paths.noise);
    const byResponses = usesOwnPilots ? meters.responses.read(RESPONSE_NOISE * paths.noise) : undefined;
    const isResolved = byPilots !== undefined && byPilots * (shape.comb.lag + 1) < MIN_PILOT_CYCLES;
    this.doppler = (isResolved ? byPilots : (byResponses ?? byPilots)) ?? this.doppler;
    const doppler = this.doppler / (this.isMoving ? HYSTERESIS : 1);
    const ici = ((Math.PI * doppler) / (1 + shape.guardRatio)) ** 2 / 6;
    const matters = ici > MIN_ICI_SHARE * paths.noise || doppler * (shape.comb.lag + 1) > MIN_PILOT_CYCLES;
    this.isMoving = matters && doppler > MIN_DOPPLER;
    stream.tracker.isMoving = this.isMoving;
    if (!this.isMoving) this.loop = undefined;
  }

  /** Estimates a symbol of a moving channel. MISO's cells are sums of two, whose ICI is left. */
  estimate(now: NumberedInput, next: NumberedInput | undefined): void {
    const { estimator, stream } = this;
    this.moving ??= new MovingChannel(this.arena, estimator);
    if (this.estimators.length === 1) this.moving.estimate(now, next, this.doppler);
    else estimator.estimate(now);
    if (!now.present || !stream) return;
    if (estimator.usesOwnPilots) this.meters.responses.add(estimator.response, now.symbol);
    this.loop ??= new DelayLoop(stream.clock, this.symbolSeconds);
    this.loop.add(estimator.response, estimator.widest, now.symbol);
  }
}
