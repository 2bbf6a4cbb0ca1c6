import { PID, TABLE } from "../si/section.js";
import { Packetiser } from "../ts/packetiser.js";
import type { Programme } from "./programme.js";
import { SCHEDULE_TABLE, scheduleBodies, type ScheduledEvent } from "./schedule.js";
import { TableSender } from "./table-sender.js";
import { patEntry, pmtBody, sdtBodies, sdtEntry, vctBodies, vctEntry } from "./tables.js";

const EVERY_SECONDS = { psi: 0.09, names: 0.4, schedule: 10 };
const NO_EXTENSION = 0xffff;

interface OwnTables {
  pmt: TableSender;
  schedule: TableSender;
  events?: ScheduledEvent[];
}

/** Keeps the multiplex's tables up to date, and sends each when it is due. */
export class MultiplexSignalling {
  private readonly pat = new TableSender(new Packetiser(PID.pat), TABLE.pat, EVERY_SECONDS.psi);
  private readonly cat = new TableSender(new Packetiser(PID.cat), TABLE.cat, EVERY_SECONDS.names);
  private readonly sdt = new TableSender(new Packetiser(PID.sdt), TABLE.sdt, EVERY_SECONDS.names);
  private readonly vct = new TableSender(new Packetiser(PID.psip), TABLE.terrestrialVct, EVERY_SECONDS.names);
  private readonly guidePacketiser = new Packetiser(PID.eit);
  private own = new Map<Programme, OwnTables>();

  /** `statuses` has each programme's running status. A programme has no PMT until it is due on the air. */
  update(streamId: number, statuses: Map<Programme, number>): void {
    const programmes = [...statuses.keys()];
    const services = [...statuses].map(([programme, status]) => sdtEntry(programme, status));
    const channels = programmes.map(({ info }) => vctEntry(info, streamId));
    this.pat.set(streamId, [programmes.flatMap(patEntry)]);
    // TR 101 290 counts scrambled packets without a CAT as an error, which would be settop's and not the broadcast's.
    if (programmes.some(({ isEncrypted }) => isEncrypted)) this.cat.set(NO_EXTENSION, [[]]);
    this.sdt.set(streamId, sdtBodies(services));
    this.vct.set(streamId, vctBodies(channels));
    this.own = new Map(programmes.map((programme) => [programme, this.tablesOf(programme)]));
    for (const [programme, { pmt }] of this.own)
      if (!programme.isStarting && (programme.tracks.length > 0 || programme.isEncrypted))
        pmt.set(programme.info.id, [pmtBody(programme)]);
  }

  /** `eventsOf` gives the same array for as long as a service's events do not change. */
  updateGuide(streamId: number, eventsOf: (serviceId: number) => ScheduledEvent[]): void {
    for (const [{ info }, tables] of this.own) {
      const events = eventsOf(info.id);
      if (events !== tables.events) tables.schedule.set(info.id, scheduleBodies(events, streamId));
      tables.events = events;
    }
  }

  packetsAt(seconds: number): Uint8Array[] {
    const own = [...this.own.values()].flatMap(({ pmt, schedule }) => [pmt, schedule]);
    return [this.pat, this.cat, this.sdt, this.vct, ...own].flatMap((table) => table.packetsAt(seconds));
  }

  private tablesOf(programme: Programme): OwnTables {
    return (
      this.own.get(programme) ?? {
        pmt: new TableSender(programme.pmtPacketiser, TABLE.pmt, EVERY_SECONDS.psi),
        schedule: new TableSender(this.guidePacketiser, SCHEDULE_TABLE, EVERY_SECONDS.schedule),
      }
    );
  }
}
