import { setImmediate } from "node:timers/promises";
import type { Logger } from "pino";
import { pause } from "../../../common/pause.js";
import { SYSTEM_CLOCK } from "../../../receiver/sinks/recording/wall-clock.js";
import type { Config } from "../../config/schema.js";
import type { StandingConfig } from "../../config/standing.js";
import { orNotFound } from "../refusal.js";
import type { Tuner } from "../tuner/tuner.js";
import { reserveChannel } from "../tv/allocation.js";
import type { Lineup } from "../tv/lineup.js";
import type { Feed } from "../tv/live-recording.js";
import { signalProblemOf } from "../tv/signal-problem.js";
import { servicesCalled, targetOf } from "./choice.js";
import { StandingRecording } from "./standing-recording.js";

const POLL_MS = 500;
const SWEEP_MS = 2000;

/** A standing recording, and the service that has to be cut out of it if it is a whole multiplex. */
export interface ArchiveSource {
  recording: StandingRecording;
  service?: string;
}

/** The probe's standing recordings. */
export class Archive {
  readonly all: StandingRecording[];
  private readonly logged = new Map<StandingRecording, string | undefined>();
  private readonly stop = new AbortController();
  private timer?: NodeJS.Timeout;
  private sweeping?: Promise<void>;

  constructor(
    { data, recordings }: Pick<Config, "data" | "recordings">,
    private readonly tv: { tuners: Tuner[]; lineup: Lineup },
    private readonly log: Logger,
  ) {
    this.all = recordings.standing.map((config) => this.create(config, data, recordings.freeBytes));
  }

  /** A sentence for each that is failing now. */
  get problems(): string[] {
    return this.all.flatMap(({ config, problem }) =>
      problem === undefined ? [] : `The standing recording "${config.name}": ${problem}`,
    );
  }

  start(): void {
    if (this.all.length === 0) return;
    this.poll();
    this.timer = setInterval(() => this.poll(), POLL_MS);
    this.sweeping = this.sweep();
  }

  async close(): Promise<void> {
    if (!this.timer) return;
    clearInterval(this.timer);
    this.stop.abort();
    await Promise.all([...this.all.map(({ live }) => live.stop()), this.sweeping]);
  }

  /** Finds a recording by its name, or one that holds the service of that name, number or id. */
  get(key: string): ArchiveSource {
    const named = this.all.find(({ config }) => config.name === key);
    const sources = named
      ? [{ recording: named }]
      : servicesCalled(key, this.tv.lineup.all).map((each) => this.holding(each));
    return orNotFound(
      sources.find((source) => source !== undefined),
      `standing recording of "${key}"`,
    );
  }

  /** The recording of a service, or else of its multiplex. With no service, any of the channel will do. */
  holding({ channel, serviceId }: { channel: string; serviceId?: number }): ArchiveSource | undefined {
    const ofChannel = this.all.filter(({ subject }) => subject.channel === channel);
    const own = ofChannel.find(({ subject }) => subject.serviceId === serviceId);
    const whole = ofChannel.find(({ config }) => config.service === undefined);
    if (serviceId === undefined)
      return ofChannel.length > 0 ? { recording: whole ?? ofChannel[0] } : undefined;
    return own ? { recording: own } : whole && { recording: whole, service: String(serviceId) };
  }

  private create(config: StandingConfig, data: string, freeBytes: number): StandingRecording {
    const recording: StandingRecording = new StandingRecording(config, {
      data,
      freeBytes,
      clock: SYSTEM_CLOCK,
      reserve: (feed) => this.reserve(recording, feed),
      diagnose: () => signalProblemOf(this.tv.tuners, recording.subject.channel),
      warn: (text) => this.log.warn({ standing: config.name }, text),
    });
    return recording;
  }

  private reserve({ config, subject, catalogue }: StandingRecording, feed: Feed): () => void {
    const { channel, serviceId } = targetOf(config, this.tv.lineup.all, () => catalogue.subject);
    Object.assign(
      subject,
      { channel },
      config.service !== undefined && { serviceId, choice: config.service },
    );
    const name = `the standing recording "${config.name}"`;
    return reserveChannel(this.tv.tuners, { ...feed, kind: "standing", name, channel, serviceId });
  }

  private poll(): void {
    for (const recording of this.all) {
      recording.live.poll();
      const { problem, config } = recording;
      if (problem === this.logged.get(recording)) continue;
      this.logged.set(recording, problem);
      if (problem === undefined) this.log.info({ standing: config.name }, "The standing recording goes on.");
      else this.log.warn({ standing: config.name, problem }, "The standing recording is failing.");
    }
  }

  /** One at a time, so that reading a year's indexes does not hold up the rest of the probe. */
  private async sweep(): Promise<void> {
    const { signal } = this.stop;
    while (!signal.aborted) {
      for (const recording of this.all) {
        await recording.sweep(signal);
        await setImmediate();
      }
      await pause(SWEEP_MS, signal);
    }
  }
}
