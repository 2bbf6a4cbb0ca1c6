import type { MonitorContext, Observer } from "../../demux/monitor/contract.js";
import type { NotMeasured } from "../../demux/monitor/fault.js";
import type { ServiceFields } from "../../demux/monitor/fields.js";
import type { Programme } from "../../demux/si/multiplex.js";
import type { ContinuityStatus } from "../../demux/ts/continuity.js";
import { pidOf } from "../../demux/ts/packet.js";
import type { ThumbnailEvent, WarningEvent } from "../events.js";
import { CAUSE } from "./coverage.js";
import type { DecoderPool } from "./decoder-pool.js";
import type { ContentSettings } from "./options.js";
import { ServiceChecker } from "./service-checker.js";
import type { CheckerContext, TrackChecker } from "./track-checker.js";
import { Turns } from "./turns.js";

const UNUSABLE: ContinuityStatus[] = ["damaged", "duplicate", "surplus"];

/** Joins the analysis, and hands each service's packets to its checks. */
export class ContentObserver implements Observer {
  private readonly context: CheckerContext;
  private readonly services = new Map<number, ServiceChecker>();
  private readonly tracksByPid = new Map<number, TrackChecker[]>();
  private programmes?: Programme[];
  private hasEnded = false;

  constructor(
    private readonly monitor: MonitorContext,
    settings: ContentSettings,
    pool: DecoderPool,
    private readonly emit: (event: ThumbnailEvent | WarningEvent) => void,
  ) {
    const { time, faults } = monitor;
    this.context = {
      settings,
      pool,
      time,
      faults,
      isLive: settings.isLive,
      turns: new Turns(settings.contentServices, settings.contentTurn),
      warn: (text) => emit({ type: "warning", seconds: monitor.now() ?? 0, text }),
      onThumbnail: (serviceId, jpeg, seconds) => this.keepThumbnail(serviceId, jpeg, seconds),
    };
  }

  push(packets: Uint8Array, at: number, succession: ContinuityStatus): void {
    if (this.monitor.multiplex.programmes !== this.programmes) this.followTables();
    const tracks = this.tracksByPid.get(pidOf(packets, at));
    if (!tracks || !this.monitor.time.isTimed || UNUSABLE.includes(succession)) return;
    for (const track of tracks) track.push(packets, at);
  }

  check(): void {
    // A service that is ignored by its name is known only once the SDT has come.
    if (this.programmes?.some(({ id }) => this.monitor.isIgnored(id) === this.services.has(id)))
      this.followTables();
    this.context.turns.advance(this.monitor.time.seconds);
    for (const service of this.services.values()) service.check();
  }

  flush(): void {
    this.hasEnded = true;
    for (const { tracks } of this.services.values()) for (const track of tracks) track.flush();
  }

  serviceFields({ id }: { id: number }): ServiceFields | undefined {
    const content = this.services.get(id)?.describe(this.hasEnded);
    return content && { content };
  }

  notMeasured(): NotMeasured[] {
    if (!this.monitor.time.isTimed) return [{ what: "pictures and sound", cause: CAUSE.noClock }];
    return [...this.services.values()].flatMap((service) => service.notMeasured());
  }

  private followTables(): void {
    this.programmes = this.monitor.multiplex.programmes;
    const wanted = this.programmes.filter(({ id }) => !this.monitor.isIgnored(id));
    const checked = new Map(wanted.map(({ id, pmt }) => [id, pmt]));
    for (const [id, service] of this.services) {
      if (checked.has(id)) continue;
      service.retire();
      this.services.delete(id);
    }
    for (const [id, pmt] of checked) {
      const service = this.services.get(id) ?? new ServiceChecker(id, this.context);
      this.services.set(id, service);
      if (pmt) service.follow(pmt);
    }
    this.indexTracks();
  }

  private indexTracks(): void {
    this.tracksByPid.clear();
    for (const track of [...this.services.values()].flatMap(({ tracks }) => tracks))
      this.tracksByPid.set(track.plan.pid, [...(this.tracksByPid.get(track.plan.pid) ?? []), track]);
  }

  private keepThumbnail(serviceId: number, jpeg: Uint8Array, seconds: number): void {
    const service = this.services.get(serviceId);
    if (service) service.thumbnail = { seconds, jpeg };
    this.emit({ type: "thumbnail", serviceId, seconds, jpeg });
  }
}
