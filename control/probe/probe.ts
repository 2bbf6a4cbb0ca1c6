import type { Logger } from "pino";
import { SettopError } from "../../common/failure.js";
import { Collector } from "../collect/probe/collector.js";
import type { Config, TunerConfig } from "../config/schema.js";
import type { Alert } from "../dashboard/browser/alerts.js";
import { AlarmDispatcher } from "./alarms/dispatcher.js";
import { Archive } from "./archive/archive.js";
import { Band } from "./band/band.js";
import { watchUnexpected } from "./band/band-alarms.js";
import { Fleet } from "./fleet/fleet.js";
import { Heartbeat, type LocalProbe } from "./fleet/heartbeat.js";
import type { ProbeStatus } from "./fleet/member.js";
import { statusOf } from "./fleet/status.js";
import { healthOf } from "./health.js";
import type { NoiseWatch } from "./noise/noise-watch.js";
import { noiseWatchesOf } from "./noise/watches.js";
import { Plant } from "./plant/plant.js";
import { findOrRefuse, Refusal } from "./refusal.js";
import { openStores, releaseStores, type Stores } from "./stores.js";
import type { TunerSettings } from "./tuner/channel-list.js";
import type { TuneRequest } from "./tuner/requests.js";
import type { TunerSetup } from "./tuner/supervisor.js";
import { planThreads } from "./tuner/thread-plan.js";
import { Tuner, type TunerEvent } from "./tuner/tuner.js";
import type { Guide } from "./tv/guide.js";
import { Lineup } from "./tv/lineup.js";
import type { Recording } from "./tv/recording.js";
import { Schedule } from "./tv/schedule.js";
import { Timers } from "./tv/timers/timers.js";

/** At a shutdown, Redis is given up when it has not answered for this long. */
const REDIS_SILENCE_MS = 2000;

/**
 * A monitoring probe: its tuners, and everything that consumes their output.
 *
 *   tuners ─┬─ readings ─▶ alarms ─▶ log, outputs, captures        all of it ─▶ heartbeat ─▶ Redis ─▶ fleet
 *           ├─ records ──▶ histories
 *           └─ contents ─▶ line-up, guide ─▶ schedule ─▶ reservations of the tuners
 */
export class Probe {
  /** Those of the config, and one for each carrier of a band. */
  readonly tuners: Tuner[] = [];
  readonly bands: Band[] = [];
  readonly lineup: Lineup;
  readonly guide: Guide;
  readonly schedule: Schedule;
  readonly timers: Timers;
  readonly archive: Archive;
  readonly alarms: AlarmDispatcher;
  readonly noise: NoiseWatch[];
  readonly plant: Plant;
  readonly collector?: Collector;
  readonly fleet: Fleet;
  private readonly heartbeat?: Heartbeat;
  private isRunning = false;

  private constructor(
    readonly config: Config,
    readonly log: Logger,
    readonly stores: Stores,
    setups: TunerSetup[],
  ) {
    const { file, histories, link, historyLink } = stores;
    this.lineup = new Lineup(file.state.services);
    this.guide = stores.guide.guide;
    this.schedule = new Schedule(file.state.recordings, this, config, (recording) =>
      this.onRecordingChanged(recording),
    );
    this.timers = new Timers(file.state, this, () => file.saveSoon());
    this.archive = new Archive(config, this, log);
    this.alarms = new AlarmDispatcher(config, this.tuners, file, log);
    const configured = config.tuners.map((each, i) => this.addTuner(each, setups[i]));
    for (const [i, tuner] of configured.entries()) this.addBand(tuner, setups[i]);
    this.noise = noiseWatchesOf(config, log, this.alarms, histories);
    this.plant = new Plant(config, {
      log,
      link: historyLink,
      addToHistory: (record) => histories.add(record),
    });
    this.collector = Collector.of(config, this.plant, log, link?.url);
    this.fleet = new Fleet(config.probe, () => this.status(), link);
    this.heartbeat = link && new Heartbeat(link, this.localProbe(), log, stores.hasReadShared);
    this.dropUnreachableServices();
  }

  static async open(config: Config, log: Logger, signal?: AbortSignal): Promise<Probe> {
    const setups = await planThreads(config);
    return new Probe(config, log, await openStores(config, log, signal), setups);
  }

  start(): void {
    this.alarms.abandonUnwatched();
    for (const tuner of this.tuners) tuner.start();
    this.isRunning = true;
    for (const watch of this.noise) watch.start();
    this.archive.start();
    this.schedule.start();
    this.timers.start();
    this.plant.start();
    this.collector?.start();
    this.heartbeat?.start();
  }

  /** Closes the recordings first. If the state could not be saved, it throws once everything is closed. */
  async close(): Promise<void> {
    const { file, guide, histories, link, historyLink } = this.stores;
    for (const each of [link, historyLink]) each?.closeWhenSilent(REDIS_SILENCE_MS);
    this.isRunning = false;
    this.timers.close();
    await Promise.all([this.schedule.close(), this.archive.close(), this.collector?.close()]);
    await Promise.all([
      ...this.tuners.map((tuner) => tuner.stop()),
      ...this.noise.map(({ thread }) => thread.stop()),
    ]);
    const saving = this.alarms.close().then(() => Promise.allSettled([file.close(), guide.close()]));
    const [failures] = await Promise.all([histories.close(), saving, this.plant.close()]);
    await this.heartbeat?.close();
    await releaseStores(this.stores);
    for (const failure of failures) this.log.warn(failure);
    if (file.failure !== undefined) throw new SettopError("io", file.failure);
  }

  tuner(name: string): Tuner {
    return findOrRefuse(this.tuners, `tuner "${name}"`, (each) => each.name === name);
  }

  band(name: string): Band {
    return findOrRefuse(this.bands, `band "${name}"`, (each) => each.name === name);
  }

  /** Resolves once the changes so far will survive a restart. */
  save(): Promise<void> {
    return this.stores.file.save();
  }

  async retune(tuner: string, tuning: TuneRequest): Promise<void> {
    await this.tuner(tuner).tune(tuning);
    await this.save();
  }

  private settingsOf(name: string): TunerSettings {
    const { tuners } = this.stores.file.state;
    const stored = tuners.find(({ tuner }) => tuner === name);
    const settings = stored ?? { tuner: name, added: [] };
    if (!stored) tuners.push(settings);
    return settings;
  }

  private addTuner(config: TunerConfig, setup: TunerSetup): Tuner {
    const tuner = new Tuner(config, this.settingsOf(config.name), setup);
    this.tuners.push(tuner);
    this.stores.histories.addTuner(tuner.name);
    this.alarms.listenTo(tuner);
    tuner.events.subscribe((event) => this.onTunerEvent(tuner, event));
    if (!this.isRunning) return tuner;
    tuner.start();
    this.stores.file.saveSoon();
    return tuner;
  }

  private removeTuner(tuner: Tuner): void {
    const { file, histories } = this.stores;
    this.tuners.splice(this.tuners.indexOf(tuner), 1);
    file.state.tuners = file.state.tuners.filter((each) => each.tuner !== tuner.name);
    tuner.events.next({ type: "settings" });
    tuner.events.complete();
    Promise.all([tuner.stop(), histories.removeTuner(tuner.name)]).catch((error: unknown) =>
      this.log.warn({ tuner: tuner.name }, (error as Error).message),
    );
  }

  private addBand(tuner: Tuner, setup: TunerSetup): void {
    const { band: config } = tuner.config.base;
    if (!config) return;
    const listed = this.config.tuners.flatMap(({ base }) => base.band?.carriers ?? []);
    const band = new Band(tuner, config, this.settingsOf(tuner.name), {
      has: (name) => [...this.tuners, ...listed].some((each) => each.name === name),
      add: (carrier) => this.addTuner(carrier, setup),
      remove: (carrier) => this.removeTuner(carrier),
    });
    this.bands.push(band);
    watchUnexpected(band, this.alarms.tracker, this.config.alarms);
  }

  private status(): ProbeStatus {
    return statusOf(this.tuners, this.alarms.tracker.active, this.config.url, healthOf(this));
  }

  private localProbe(): LocalProbe {
    const { probe: name, remoteTuning } = this.config;
    const refuse = (): Promise<void> =>
      Promise.reject(new Refusal("forbidden", `${name} has remoteTuning off.`));
    return {
      claim: this.stores.claim,
      state: this.stores.file.state,
      status: () => this.status(),
      retune: remoteTuning ? (tuner, tuning) => this.retune(tuner, tuning) : refuse,
    };
  }

  private onTunerEvent(tuner: Tuner, event: TunerEvent): void {
    const { file, histories } = this.stores;
    if (event.type === "record") histories.add(event.record, tuner.name, event.channel);
    if (event.type === "tick") histories.addTick(tuner.name, event.channel, event.reading);
    if (event.type === "plant-file") this.plant.addDigest(tuner.name, event.bytes);
    if (event.type === "cue") histories.addCue(tuner.name, event.channel, event.cue);
    if (event.type === "died")
      this.log.error({ tuner: tuner.name, err: event.error }, "A tuner's thread stopped.");
    if (event.type === "warning") this.log.warn({ tuner: tuner.name, channel: event.channel }, event.text);
    if (event.type === "alert") this.logAlert(tuner.name, event.channel, event.alert);
    if (event.type === "memory") file.saveSoon();
    if (event.type === "settings") {
      this.dropUnreachableServices();
      file.saveSoon();
    }
    if (event.type !== "contents") return;
    if (this.lineup.update(event.channel, event.contents)) file.saveSoon();
    if (event.contents.events.length > 0) this.guide.update(event.channel, event.contents, this.lineup.all);
  }

  private logAlert(tuner: string, channel: string, { kind, active, text, details }: Alert): void {
    this.log[active ? "warn" : "info"]({ tuner, channel, alert: { kind, active, details } }, text);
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
