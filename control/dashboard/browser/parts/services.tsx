import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { GuideEvent } from "../../../../demux/si/guide.js";
import type { ServiceListing } from "../../../api/routes/services.js";
import { path, usePolled } from "../api.js";
import { duration, localTime, NOTHING } from "../format.js";
import { Badge, Card, Table } from "./basics.js";
import { type Book, useBooking } from "./booking.js";
import { Player } from "./player.js";

function EventRow({
  event,
  service,
  book,
}: {
  event: GuideEvent;
  service: ServiceListing;
  book: Book;
}): JSX.Element {
  const { id: eventId, start = "", durationSeconds = 0, title = NOTHING } = event;
  const canRecord = service.playable && Date.parse(start) + 1000 * durationSeconds > Date.now();
  return (
    <tr>
      <td class="tight">{localTime(start)}</td>
      <td class="tight">{duration(durationSeconds)}</td>
      <td>
        {title} <span class="quiet">{event.description ?? event.summary}</span>
      </td>
      <td>
        {canRecord && (
          <div class="row">
            <button
              aria-label={`Record ${title}`}
              onClick={() => book("/api/recordings", { service: service.id, eventId })}
            >
              Record
            </button>
            <button
              aria-label={`Series of ${title}`}
              onClick={() => book("/api/timers", { service: service.id, series: { eventId } })}
            >
              Series
            </button>
          </div>
        )}
      </td>
    </tr>
  );
}

function GuideCard({ service, book }: { service: ServiceListing; book: Book }): JSX.Element {
  const { data: events = [] } = usePolled<GuideEvent[]>(path`/api/guide?service=${service.id}`, 5);
  return (
    <Card title={`Guide: ${service.name}`}>
      <Table
        heads={["Start", "Length", "Programme", "Action"]}
        empty="No guide has come for this service."
        tall
      >
        {events.map((event) => (
          <EventRow key={event.id} event={event} service={service} book={book} />
        ))}
      </Table>
    </Card>
  );
}

interface RowProps {
  service: ServiceListing;
  actions: Record<string, () => void>;
}

function ServiceRow({ service, actions }: RowProps): JSX.Element {
  const { number, name, channel, tracks, scrambled, coming } = service;
  return (
    <tr>
      <td class="tight">{number}</td>
      <td>
        <bdi>{name}</bdi> {scrambled && <Badge tone="warn">scrambled</Badge>}
        <div class="quiet">{[channel, ...new Set(tracks.map(({ codec }) => codec))].join(", ")}</div>
      </td>
      <td>{coming.at(0)?.title ?? NOTHING}</td>
      <td>
        <div class="row">
          {Object.entries(actions).map(([verb, action]) => (
            <button key={verb} aria-label={`${verb} ${name}`} onClick={action}>
              {verb}
            </button>
          ))}
        </div>
      </td>
    </tr>
  );
}

/** The services of one channel or of all, with the guide of one and a player. */
export function Services({ channel, onRecord }: { channel?: string; onRecord?: () => void }): JSX.Element {
  const { data = [] } = usePolled<ServiceListing[]>("/api/services", 3);
  const [playing, setPlaying] = useState<ServiceListing>();
  const [chosen, choose] = useState<string>();
  const [book, outcome] = useBooking(onRecord);
  const services = data.filter((service) => channel === undefined || service.channel === channel);
  const guided = services.find(({ id }) => id === chosen) ?? services.at(0);
  const actionsFor = (service: ServiceListing): RowProps["actions"] => ({
    ...(service.playable && {
      Watch: () => setPlaying(service),
      Record: () => book("/api/recordings", { service: service.id }),
    }),
    Guide: () => choose(service.id),
  });
  return (
    <div class="grid wide">
      {playing && <Player key={playing.id} service={playing} close={() => setPlaying(undefined)} />}
      <Card title="Services">
        {outcome}
        <Table heads={["Number", "Service", "Now", "Actions"]} empty="No service has been seen." tall>
          {services.map((service) => (
            <ServiceRow key={service.id} service={service} actions={actionsFor(service)} />
          ))}
        </Table>
      </Card>
      {guided && <GuideCard service={guided} book={book} />}
    </div>
  );
}
