import { counted } from "../../../../common/units.js";
import { BandDemodulator, type BandHooks } from "../../../../receiver/band/band-demodulator.js";
import type { BandDemodulatorEvent, BandStatusEvent } from "../../../../receiver/band/events.js";
import { frequencyAt, LIVE_CPU_SHARE, offsetOf } from "../../../../receiver/band/options.js";
import { bandOptionsOf, samplesOf } from "../../../../receiver/band/pipeline.js";
import { holds } from "../../../../receiver/band/place.js";
import { stage } from "../../../../receiver/operators/stage.js";
import { IterationLimit, overloadText } from "../../../../receiver/overload.js";
import { readInput } from "../../../../receiver/pipeline.js";
import type { Input } from "../../../../receiver/sources/description.js";
import type { BandConfig } from "../../../config/band.js";
import type { Channel } from "../../../config/schema.js";
import type { Reading } from "../../reading.js";
import { AlarmBuffers } from "../alarm-buffers.js";
import type { Session, SessionContext } from "../channel-monitor.js";
import { InputPasses } from "../input-passes.js";
import { levelOf, spectrumOf } from "../pictures.js";
import type { Tick } from "../protocol.js";
import { type BandExchange, exchangeOf, type Outage } from "./exchange.js";

/** Enough for the gaps between 128 carriers to show. */
const SPECTRUM_BINS = 1024;
/** A band whose input has delivered nothing for this long says nothing of its carriers. */
const SILENCE_MS = 2000;

/** A tuner's time on a band. It reads the input, and passes each carrier's events to that carrier's own tuner. */
export class BandSession implements Session {
  readonly buffers: AlarmBuffers;
  private readonly exchange: BandExchange;
  private readonly passes: InputPasses;
  private readonly status: { outage?: Outage } = {};
  private readonly iterationLimit = new IterationLimit();
  /** It outlasts a pass, so that the carriers keep their turns and need no new search. */
  private demodulator?: BandDemodulator;
  private latest?: BandStatusEvent;
  private overload?: string;
  private deliveredAt = -Infinity;

  constructor(
    private readonly channel: Channel,
    private readonly band: BandConfig,
    private readonly context: SessionContext,
  ) {
    this.buffers = new AlarmBuffers({ ...context, packetSeconds: 0 });
    this.exchange = exchangeOf(channel.name);
    this.passes = new InputPasses(channel, {
      status: this.status,
      receive: (input, signal) => this.receive(input, signal),
      onBlock: (block) => this.onBlock(block),
      onPassEnd: (seconds) => this.exchange.endPass(seconds),
    });
  }

  async run(signal: AbortSignal): Promise<void> {
    try {
      await this.passes.run(signal);
    } finally {
      this.closeDemodulator();
      this.exchange.outage = { state: "idle", problem: "The band's tuner has stopped." };
    }
  }

  tick(): Tick {
    const { exchange, latest, overload } = this;
    const { samples = {} } = exchange;
    const outage = this.outage();
    const isStalled = outage?.state === "idle";
    if (isStalled) this.context.silence.noteDelivery();
    if (outage) exchange.outage = outage.state === "ended" ? outage : { ...outage, state: "idle" };
    const carriers = exchange.statuses.map((each) => ({
      ...each,
      frequencyHz: frequencyAt(each.frequencyOffsetHz, samples),
    }));
    const present = carriers.filter(({ state }) => state !== "absent");
    const locked = present.filter(({ state }) => state === "locked");
    const reading: Reading = {
      time: Date.now() / 1000,
      ...(outage ?? {
        state: "locked",
        mode: `${locked.length} of ${counted(present.length, "carrier")} locked`,
      }),
      frequencyHz: frequencyAt(0, samples),
      levelDbfs: outage ? undefined : latest && levelOf(latest.powers),
    };
    return {
      reading: this.context.silence.complete(reading),
      signalling: { notes: overload === undefined ? undefined : [overload] },
      pictures: { spectrum: outage ? undefined : latest && spectrumOf(latest, samples, SPECTRUM_BINS) },
      band: outage ? undefined : { carriers, load: latest?.load ?? 0 },
    };
  }

  cut(): void {
    // A band has no services of its own.
  }

  /** A recording that delivers nothing has not failed: the probe is behind with it, or has yet to start. */
  private outage(): Outage | undefined {
    if (this.status.outage ?? performance.now() - this.deliveredAt < SILENCE_MS) return this.status.outage;
    return this.passes.isRecording
      ? { state: "idle", problem: "The probe is behind." }
      : { state: "searching", problem: "The band's input delivers no samples." };
  }

  private onBlock(block: Uint8Array): void {
    this.deliveredAt = performance.now();
    this.status.outage = undefined;
    this.exchange.outage = undefined;
    this.context.silence.noteDelivery();
    this.buffers.samples?.push(block);
  }

  private async receive(input: Input, signal: AbortSignal): Promise<undefined> {
    const { exchange } = this;
    const samples = samplesOf(input);
    if (JSON.stringify(samples) !== JSON.stringify(exchange.samples)) this.closeDemodulator();
    exchange.samples = samples;
    exchange.isRecording = this.passes.isRecording;
    this.buffers.startPass(samples);
    const demodulator = (this.demodulator ??= this.createDemodulator(input));
    const decode = stage<Uint8Array, never>(() => ({
      push: (block) => {
        demodulator.push(block);
        // A long block must not make its own input seem silent.
        this.deliveredAt = performance.now();
      },
      flush: () => demodulator.flush(),
    }));
    try {
      await readInput(input, { ...this.channel.flags, signal }, () => decode, this.iterationLimit).forEach(
        (event) => {
          if (event.type !== "overload") return;
          this.overload = overloadText(event);
          exchange.push(event);
        },
      );
    } catch (error) {
      this.closeDemodulator();
      throw error;
    }
  }

  private createDemodulator(input: Input): BandDemodulator {
    const { range, cpu = LIVE_CPU_SHARE, decoders, turn, ignore } = this.band;
    const { exchange, iterationLimit } = this;
    const ignored = ignore.map((hertz) => offsetOf(hertz, samplesOf(input)));
    const hooks: BandHooks = {
      iterationLimit,
      optionsAt: (place) => exchange.listenersAt(place).at(0)?.channel.flags ?? {},
      priorityOf: (carrier) => exchange.listenerOf(carrier)?.priority ?? 0,
      isWanted: ({ place }) => !ignored.some((offsetHz) => holds(place, offsetHz)),
      listsOthers: true,
    };
    const options = {
      threads: this.context.defaultThreads,
      ...this.channel.flags,
      range,
      cpu,
      decoders,
      turn,
    };
    return new BandDemodulator(bandOptionsOf(input, options), (event) => this.onEvent(event), hooks);
  }

  private onEvent(event: BandDemodulatorEvent): void {
    if (event.type === "band") this.latest = event;
    this.exchange.push(event);
  }

  private closeDemodulator(): void {
    this.demodulator?.close();
    this.demodulator = undefined;
    this.exchange.reset();
  }
}
