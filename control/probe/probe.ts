import type { Logger } from "pino";
import { SettopError } from "../../common/failure.js";
import type { Config } from "../config/schema.js";
import { FleetStore } from "../store/fleet-store.js";
import { redisUrlOf } from "../store/history.js";
import { RedisLink } from "../store/redis-link.js";
import { AlarmDispatcher } from "./alarms/dispatcher.js";
import { Fleet } from "./fleet/fleet.js";
import { Heartbeat, type LocalProbe } from "./fleet/heartbeat.js";
import { type ProbeStatus, statusOf } from "./fleet/status.js";
import { Histories } from "./histories.js";
import { findOrRefuse, Refusal } from "./refusal.js";
import { parseState, type ProbeState, StateFile } from "./state.js";
import type { TuneRequest } from "./tuner/requests.js";
import type { TunerSetup } from "./tuner/supervisor.js";
import { planThreads } from "./tuner/thread-plan.js";
import { Tuner, type TunerEvent } from "./tuner/tuner.js";
import type { Guide } from "./tv/guide.js";
import { GuideStore } from "./tv/guide-store.js";
import { Lineup } from "./tv/lineup.js";
import type { Recording } from "./tv/recording.js";
import { Schedule } from "./tv/schedule.js";
import { Timers } from "./tv/timers/timers.js";
import { Uploads } from "./uploads.js";

interface Stores {
  file: StateFile;
  guide: GuideStore;
  histories: Histories;
  link?: RedisLink;
  hasReadShared: boolean;
}

async function openStores(config: Config, log: Logger): Promise<Stores> {
  const { redis, probe, data } = config;
  const link =
    redis === undefined ? undefined : await RedisLink.open(redisUrlOf(redis), (text) => log.warn(text));
  try {
    const text = await link?.use((client) => new FleetStore(client).readState(probe)).catch(() => undefined);
    const shared = text ? parseState(text, `The state of ${probe} in Redis`) : undefined;
    const file = await StateFile.open(data, log, shared);
    const guide = await GuideStore.open(data, file.state.services, log);
    const histories = await Histories.open(config, log, link);
    return { file, guide, histories, link, hasReadShared: text === null || shared !== undefined };
  } catch (error) {
    link?.close();
    throw error;
  }
}

function tunersOf({ tuners }: Config, state: ProbeState, setups: TunerSetup[]): Tuner[] {
  return tuners.map((config, i) => {
    const stored = state.tuners.find(({ tuner }) => tuner === config.name);
    const settings = stored ?? { tuner: config.name, added: [] };
    if (!stored) state.tuners.push(settings);
    return new Tuner(config, settings, setups[i]);
  });
}

/**
 * A monitoring probe: its tuners, and everything that consumes their output.
 *
 *   tuners ─┬─ readings ─▶ alarms ─▶ log, outputs, captures        all of it ─▶ heartbeat ─▶ Redis ─▶ fleet
 *           ├─ records ──▶ histories
 *           └─ contents ─▶ line-up, guide ─▶ schedule ─▶ reservations of the tuners
 */
export class Probe {
  readonly tuners: Tuner[];
  readonly lineup: Lineup;
  readonly guide: Guide;
  readonly schedule: Schedule;
  readonly timers: Timers;
  readonly alarms: AlarmDispatcher;
  readonly uploads: Uploads;
  readonly fleet: Fleet;
  private readonly heartbeat?: Heartbeat;

  private constructor(
    readonly config: Config,
    readonly log: Logger,
    readonly stores: Stores,
    setups: TunerSetup[],
  ) {
    const { file, histories, link } = stores;
    this.tuners = tunersOf(config, file.state, setups);
    this.lineup = new Lineup(file.state.services);
    this.guide = stores.guide.guide;
    this.schedule = new Schedule(file.state.recordings, this, config, (recording) =>
      this.onRecordingChanged(recording),
    );
    this.timers = new Timers(file.state, this, () => file.saveSoon());
    this.alarms = new AlarmDispatcher(config, this.tuners, file, log);
    this.uploads = new Uploads(config.data, config.limits.uploadQuotaBytes, (record) =>
      histories.add(record),
    );
    this.fleet = new Fleet(config.probe, () => this.status(), link);
    this.heartbeat = link && new Heartbeat(link, this.localProbe(), log, stores.hasReadShared);
    for (const tuner of this.tuners) tuner.events.subscribe((event) => this.onTunerEvent(tuner, event));
    this.dropUnreachableServices();
  }

  static async open(config: Config, log: Logger): Promise<Probe> {
    const setups = await planThreads(config);
    return new Probe(config, log, await openStores(config, log), setups);
  }

  start(): void {
    this.alarms.abandonUnwatched();
    for (const tuner of this.tuners) tuner.start();
    this.schedule.start();
    this.timers.start();
    this.heartbeat?.start();
  }

  /** Closes the recordings first. If the state could not be saved, it throws once everything is closed. */
  async close(): Promise<void> {
    const { file, histories, link } = this.stores;
    this.timers.close();
    await this.schedule.close();
    await Promise.all(this.tuners.map((tuner) => tuner.stop()));
    await this.alarms.close();
    await this.stores.guide.close();
    await file.close().catch(() => undefined);
    const [failures] = await Promise.all([histories.close(), this.heartbeat?.close()]);
    link?.close();
    for (const failure of failures) this.log.warn(failure);
    if (file.failure !== undefined) throw new SettopError("io", file.failure);
  }

  tuner(name: string): Tuner {
    return findOrRefuse(this.tuners, `tuner "${name}"`, (each) => each.name === name);
  }

  /** Resolves once the changes so far will survive a restart. */
  save(): Promise<void> {
    return this.stores.file.save();
  }

  async retune(tuner: string, tuning: TuneRequest): Promise<void> {
    await this.tuner(tuner).tune(tuning);
    await this.save();
  }

  private status(): ProbeStatus {
    return statusOf(this.tuners, this.alarms.tracker.active, this.config.url);
  }

  private localProbe(): LocalProbe {
    const { probe: name, remoteTuning } = this.config;
    const refuse = (): Promise<void> =>
      Promise.reject(new Refusal("forbidden", `${name} has remoteTuning off.`));
    return {
      name,
      state: this.stores.file.state,
      status: () => this.status(),
      retune: remoteTuning ? (tuner, tuning) => this.retune(tuner, tuning) : refuse,
    };
  }

  private onTunerEvent(tuner: Tuner, event: TunerEvent): void {
    const { file, histories } = this.stores;
    if (event.type === "record") histories.add(event.record, tuner.name, event.channel);
    if (event.type === "tick") histories.addTick(tuner.name, event.channel, event.reading);
    if (event.type === "cue") histories.addCue(tuner.name, event.channel, event.cue);
    if (event.type === "died")
      this.log.error({ tuner: tuner.name, err: event.error }, "A tuner's thread stopped.");
    if (event.type === "warning") this.log.warn({ tuner: tuner.name, channel: event.channel }, event.text);
    if (event.type === "memory") file.saveSoon();
    if (event.type === "settings") {
      this.dropUnreachableServices();
      file.saveSoon();
    }
    if (event.type !== "contents") return;
    if (this.lineup.update(event.channel, event.contents)) file.saveSoon();
    if (event.contents.events.length > 0) this.guide.update(event.channel, event.contents, this.lineup.all);
  }

  private dropUnreachableServices(): void {
    const channels = new Set(this.tuners.flatMap((tuner) => tuner.channels.all.map(({ name }) => name)));
    this.lineup.keep(({ channel }) => channels.has(channel));
  }

  private onRecordingChanged({ id, state, problem, files }: Recording): void {
    const level = problem === undefined ? "info" : "warn";
    this.log[level]({ recording: id, file: files.at(-1), problem }, `Recording ${id}: ${state}.`);
    this.stores.file.saveSoon();
  }
}
