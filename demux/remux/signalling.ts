import { uint16Bytes } from "../../common/bits/packing.js";
import { pidBytes } from "../si/build.js";
import { PID, TABLE } from "../si/section.js";
import { Packetiser } from "../ts/packetiser.js";
import type { Programme } from "./programme.js";
import { SCHEDULE_TABLE, scheduleBodies, type ScheduledEvent } from "./schedule.js";
import { TableSender } from "./table-sender.js";
import { inGroups, MAX_BODY_BYTES, NETWORK_ID, pmtBody, sdtEntry, vctEntry } from "./tables.js";

const EVERY_SECONDS = { psi: 0.09, names: 0.4, schedule: 10 };
/** The most that the SDT and the VCT have beside their entries. */
const HEAD_BYTES = 4;

interface OwnTables {
  pmt: TableSender;
  schedule: TableSender;
  events?: ScheduledEvent[];
}

/** Keeps the multiplex's tables up to date, and sends each when it is due. */
export class MultiplexSignalling {
  private readonly pat = new TableSender(new Packetiser(PID.pat), TABLE.pat, EVERY_SECONDS.psi);
  private readonly sdt = new TableSender(new Packetiser(PID.sdt), TABLE.sdt, EVERY_SECONDS.names);
  private readonly vct = new TableSender(new Packetiser(PID.psip), TABLE.terrestrialVct, EVERY_SECONDS.names);
  private readonly guidePacketiser = new Packetiser(PID.eit);
  private own = new Map<Programme, OwnTables>();

  /** `statuses` has each programme's running status. A programme has no PMT until it is due on the air. */
  update(streamId: number, statuses: Map<Programme, number>): void {
    const programmes = [...statuses.keys()];
    const maxBytes = MAX_BODY_BYTES - HEAD_BYTES;
    const services = inGroups(
      [...statuses].map(([programme, status]) => sdtEntry(programme, status)),
      maxBytes,
    );
    const channels = inGroups(
      programmes.map(({ info }) => vctEntry(info, streamId)),
      maxBytes,
    );
    this.pat.set(streamId, [
      programmes.flatMap(({ info, pmtPacketiser }) => [
        ...uint16Bytes(info.id),
        ...pidBytes(pmtPacketiser.pid),
      ]),
    ]);
    this.sdt.set(
      streamId,
      services.map((group) => [...uint16Bytes(NETWORK_ID), 0xff, ...group.flat()]),
    );
    this.vct.set(
      streamId,
      channels.map((group) => [0, group.length, ...group.flat(), 0xfc, 0]),
    );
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
    return [this.pat, this.sdt, this.vct, ...own].flatMap((table) => table.packetsAt(seconds));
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
