// The test signal: several modems that follow one plan, as a tap in the plant hears them.
import { modulo, nextPowerOfTwo, range, TWO_PI } from "../../../../common/maths.js";
import { Random } from "../../../../common/random.js";
import { OFDMA_ROLL_OFFS } from "../../../../demux/docsis/ucd.js";
import type { Modulator, PacketSource } from "../../../contract.js";
import { slice } from "../../../dsp/complex.js";
import { inverseFft } from "../../../dsp/fft.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { centreOf, modeOf } from "../description.js";
import type { Settings } from "../option-types.js";
import { requiredCnrDb } from "../parameters.js";
import { type Channel, edgesOf, loadingsOf } from "../plan/channel.js";
import { type Allocation, Timetable } from "../plan/timetable.js";
import { prefixCycles } from "../sync/symbol-rows.js";
import { grantSymbols, probeSymbols, rangingSymbols, type SentSymbol } from "./burst-cells.js";
import { TestModem } from "./modem.js";
import { testPlan } from "./test-plan.js";

const MAX_OCCUPANCY = 0.93;
/** A recording starts this many frames before the schedule's end, and this far into that frame. */
const START = { frames: 3, share: 0.37 };
/** A modem that has not ranged is late by its round trip: so many symbols, and this share of one. */
const ROUND_TRIP = { symbols: 2, share: 0.6 };
/** About this share of the cells' bits is left for the packets. */
const PAYLOAD_SHARE = 0.65;
const MIN_STREAM_BIT_RATE = 1e6;

export class UpstreamModulator implements Modulator {
  readonly mode: string;
  readonly sampleRate: number;
  readonly noiseBandwidthHz: number;
  readonly minSampleRate: number;
  readonly requiredSnrDb: number;
  readonly receiverOptions: Record<string, unknown>;
  readonly wrapsPackets = true;
  private readonly timetable: Timetable;
  private readonly channel: Channel;
  private readonly modems: TestModem[];
  private readonly random = new Random(4);
  private readonly arena: Arena;
  /** The transform is only as large as the band needs. These are in its samples. */
  private readonly size: number;
  private readonly period: number;
  private readonly centre: number;
  private readonly bins: Float32Array;
  private readonly symbol: Float32Array;
  /** One frame, and what its last symbols add to the next. */
  private readonly output: Float32Array;
  /** The bins of the symbols that are still to be sent, by their numbers: those on time, and those of initial ranging. */
  private readonly pending = {
    ranged: new Map<number, Float32Array>(),
    late: new Map<number, Float32Array>(),
  };
  private frame: number;
  private index: number;
  private skippedShare = START.share;

  constructor(settings: Settings, source: PacketSource) {
    const plan = testPlan(settings);
    this.timetable = new Timetable(plan.channels[0]);
    const { channel } = this.timetable;
    const [first, last] = edgesOf(channel);
    const bits = Math.max(...loadingsOf(channel));
    this.channel = channel;
    this.centre = centreOf(channel);
    this.size = nextPowerOfTwo((last - first + 1) / MAX_OCCUPANCY);
    this.period = this.size + this.scaled(channel.prefix);
    this.mode = modeOf(channel);
    this.sampleRate = this.size * channel.spacingHz;
    this.noiseBandwidthHz = channel.active.reduce((total, each) => total + each, 0) * channel.spacingHz;
    this.minSampleRate = this.noiseBandwidthHz / 8;
    this.requiredSnrDb = requiredCnrDb(bits);
    this.receiverOptions = { upstreamPlan: plan };
    const bitRate = (PAYLOAD_SHARE * settings.load * bits * this.noiseBandwidthHz) / settings.modems;
    const streamOf = (sid: number): (() => Uint8Array) =>
      source(sid - 1, Math.max(MIN_STREAM_BIT_RATE, bitRate));
    this.modems = range(1, settings.modems).map(
      (sid) => new TestModem(sid, channel, settings, streamOf(sid)),
    );
    this.frame = this.timetable.frames - START.frames;
    this.index = this.timetable.indexFrom(this.frame);
    this.arena = new Arena();
    this.bins = this.arena.complex(this.size);
    this.symbol = this.arena.complex(2 * this.period);
    this.output = this.arena.complex((channel.frameSymbols + 2) * this.period);
  }

  next(): Float32Array {
    const { timetable, channel, output, period } = this;
    const length = channel.frameSymbols * period;
    for (let next = timetable.at(this.index); next?.frame === this.frame; next = timetable.at(++this.index))
      this.send(next);
    output.copyWithin(0, 2 * length);
    kernels.clearComplex(output.subarray(4 * period), length);
    for (let n = 0; n < channel.frameSymbols; n++) {
      const number = this.frame * channel.frameSymbols + n;
      this.addSymbol(this.pending.ranged, number, n * period, channel.rollOff);
      // Table 20.
      this.addSymbol(
        this.pending.late,
        number,
        Math.round((n + ROUND_TRIP.share) * period),
        Math.min(channel.prefix, ...OFDMA_ROLL_OFFS.slice(-1)),
      );
    }
    const skipped = Math.round(this.skippedShare * length);
    this.skippedShare = 0;
    this.frame++;
    return slice(output, skipped, length - skipped);
  }

  close(): void {
    this.arena.release();
  }

  /** From samples at 102.4 MHz. */
  private scaled(samples: number): number {
    return (samples * this.size) / this.channel.fftSize;
  }

  private send(allocation: Allocation): void {
    const { channel, modems } = this;
    const modem =
      modems[allocation.kind === "initial" ? this.random.below(modems.length) : allocation.sid - 1];
    const isEqualised = allocation.kind === "probe" ? allocation.isEqualised : allocation.kind === "data";
    const response = isEqualised ? modem.equalised : modem.unequalised;
    const symbols = allocation.kind === "initial" ? this.pending.late : this.pending.ranged;
    const phase = this.random.uniform();
    for (const sent of this.symbolsOf(allocation, modem)) {
      const number = allocation.frame * channel.frameSymbols + sent.symbol;
      const bins = symbols.get(number) ?? new Float32Array(2 * this.size);
      symbols.set(number, bins);
      this.place(sent, response, phase + sent.symbol * modem.rotation, bins);
    }
  }

  private symbolsOf(allocation: Allocation, modem: TestModem): SentSymbol[] {
    const { channel } = this;
    if (allocation.kind === "probe") return probeSymbols(channel, allocation);
    if (allocation.kind === "data") return grantSymbols(channel, allocation, modem.segments);
    return rangingSymbols(
      channel,
      allocation,
      modem.ranging[allocation.kind],
      allocation.kind === "fine" ? 1 : ROUND_TRIP.symbols,
    );
  }

  private place(
    { subcarriers, cells }: SentSymbol,
    response: Float32Array,
    cycles: number,
    bins: Float32Array,
  ): void {
    const cos = Math.cos(TWO_PI * cycles);
    const sin = Math.sin(TWO_PI * cycles);
    for (let n = 0; n < subcarriers.length; n++) {
      const k = subcarriers[n];
      const re = cells[2 * n] * response[2 * k] - cells[2 * n + 1] * response[2 * k + 1];
      const im = cells[2 * n] * response[2 * k + 1] + cells[2 * n + 1] * response[2 * k];
      const bin = 2 * ((k - this.centre) & (this.size - 1));
      bins[bin] = re * cos - im * sin;
      bins[bin + 1] = re * sin + im * cos;
    }
  }

  /** Clauses 7.4.9 and 7.4.10: the transform, the prefix and the raised-cosine window. A full symbol has unit power. */
  private addSymbol(
    pending: Map<number, Float32Array>,
    number: number,
    at: number,
    rollOffPeriod: number,
  ): void {
    const { bins, symbol, size, period, channel } = this;
    const sent = pending.get(number);
    if (!sent) return;
    pending.delete(number);
    bins.set(sent);
    const prefix = period - size;
    const rollOff = this.scaled(rollOffPeriod);
    const useful = slice(symbol, prefix, size);
    inverseFft(bins, useful);
    const cycles = modulo(-number * prefixCycles(channel, this.centre), 1);
    kernels.mix(useful, size, 0, 0, Math.sqrt(channel.spacingHz / this.noiseBandwidthHz), cycles, 0, useful);
    symbol.copyWithin(0, 2 * size, 2 * period);
    for (let i = 0; i < 2 * rollOff; i++) {
      const rise = Math.sin((Math.PI * ((i >> 1) + 0.5)) / (2 * rollOff)) ** 2;
      symbol[2 * period + i] = (1 - rise) * useful[i];
      symbol[i] *= rise;
    }
    kernels.accumulate(symbol, period + rollOff, this.output.subarray(2 * at));
  }
}
