import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { GuideEvent } from "../../../../demux/si/guide.js";
import type { ServiceListing } from "../../../api/routes/services.js";
import type { WallView } from "../../../api/routes/wall.js";
import type { Tile } from "../../../probe/wall/tiles.js";
import { path, queryOf, usePolled } from "../api.js";
import { duration, localTime, NOTHING } from "../format.js";
import { ActionButton } from "../forms/action-button.js";
import { RANK, serviceRank, serviceText, toneOfRank, worstFirst } from "../severity.js";
import { Badge, Card, Table } from "./basics.js";
import { bookRecording, bookTimer } from "./booking.js";
import { Player } from "./player.js";

interface ServiceProps {
  service: ServiceListing;
  onRecord?: () => Promise<void>;
}

function EventRow({ event, service, onRecord }: ServiceProps & { event: GuideEvent }): JSX.Element {
  const { id: eventId, start = "", durationSeconds = 0, title = NOTHING } = event;
  const canRecord = service.playable && Date.parse(start) + 1000 * durationSeconds > Date.now();
  return (
    <tr>
      <td class="tight">{localTime(start)}</td>
      <td class="tight">{duration(durationSeconds)}</td>
      <td>
        {title} <span class="quiet">{event.description ?? event.summary}</span>
      </td>
      <td class="actions">
        {canRecord && (
          <div class="row">
            <ActionButton
              label={`Record ${title}`}
              work={() => bookRecording({ service: service.id, eventId }, onRecord)}
            >
              Record
            </ActionButton>
            <ActionButton
              label={`Series of ${title}`}
              work={() => bookTimer({ service: service.id, series: { eventId } }, onRecord)}
            >
              Series
            </ActionButton>
          </div>
        )}
      </td>
    </tr>
  );
}

/** A guide that was asked for takes the focus, since on a phone it is below the whole list. */
function GuideCard({ isAsked, ...props }: ServiceProps & { isAsked: boolean }): JSX.Element {
  const { id, name } = props.service;
  const { data: events } = usePolled<GuideEvent[]>(path`/api/guide?service=${id}`, 5);
  return (
    <Card title={`Guide: ${name}`} takesFocus={isAsked}>
      <Table
        heads={["Start", "Length", "Programme", "Actions"]}
        empty="No guide has come for this service."
        isAwaited={!events}
        tall
      >
        {(events ?? []).map((event) => (
          <EventRow key={event.id} event={event} {...props} />
        ))}
      </Table>
    </Card>
  );
}

function ServiceRow(
  props: ServiceProps & { tile?: Tile; watch: () => void; showGuide: () => void },
): JSX.Element {
  const { service, tile, watch, showGuide, onRecord } = props;
  const { id, number, name, channel, tracks, scrambled, coming, playable } = service;
  const isTold = tile && serviceRank(tile) < RANK.unknown && tile.state !== "scrambled";
  return (
    <tr>
      <td class="tight">{number}</td>
      <td>
        <bdi>{name}</bdi> {scrambled && <Badge tone="warn">scrambled</Badge>}{" "}
        {isTold && <Badge tone={toneOfRank(serviceRank(tile))}>{serviceText(tile)}</Badge>}
        <div class="quiet">{[channel, ...new Set(tracks.map(({ codec }) => codec))].join(", ")}</div>
      </td>
      <td>{coming.at(0)?.title ?? NOTHING}</td>
      <td class="actions">
        <div class="row">
          {playable && (
            <>
              <button aria-label={`Watch ${name}`} onClick={watch}>
                Watch
              </button>
              <ActionButton label={`Record ${name}`} work={() => bookRecording({ service: id }, onRecord)}>
                Record
              </ActionButton>
            </>
          )}
          <button aria-label={`Guide ${name}`} onClick={showGuide}>
            Guide
          </button>
        </div>
      </td>
    </tr>
  );
}

/** The services of one channel or of all, those with a fault first, with the guide of one and a player. */
export function Services({
  probe,
  channel,
  onRecord,
}: { probe: string; channel?: string } & Pick<ServiceProps, "onRecord">): JSX.Element {
  const { data } = usePolled<ServiceListing[]>("/api/services", 3);
  const { data: wall } = usePolled<WallView>(`/api/wall?${queryOf({ probe, channel })}`, 5);
  const [playing, setPlaying] = useState<ServiceListing>();
  const [chosen, choose] = useState<{ id: string; turn: number }>();
  const services = data?.filter((service) => channel === undefined || service.channel === channel) ?? [];
  const guided =
    services.find(({ id }) => id === chosen?.id) ??
    services.find(({ coming }) => coming.length > 0) ??
    services.at(0);
  // Of two tuners' tiles for one service, the worse is entered last.
  const tiles = new Map(
    wall?.services.toReversed().map((tile) => [`${tile.channel}/${tile.serviceId ?? ""}`, tile]),
  );
  const rows = services.map((service) => ({
    service,
    tile: tiles.get(`${service.channel}/${service.serviceId}`),
  }));
  return (
    <div class="grid wide">
      {playing && <Player key={playing.id} service={playing} close={() => setPlaying(undefined)} />}
      <Card title="Services">
        <Table
          heads={["Number", "Service", "Now", "Actions"]}
          empty="No service has been seen."
          isAwaited={!data}
          tall
        >
          {worstFirst(rows, ({ tile }) => Math.min(RANK.unknown, tile ? serviceRank(tile) : Infinity)).map(
            ({ service, tile }) => (
              <ServiceRow
                key={service.id}
                {...{ service, tile, onRecord }}
                watch={() => setPlaying(service)}
                showGuide={() => choose({ id: service.id, turn: (chosen?.turn ?? 0) + 1 })}
              />
            ),
          )}
        </Table>
      </Card>
      {guided && (
        <GuideCard key={chosen?.turn} service={guided} onRecord={onRecord} isAsked={chosen !== undefined} />
      )}
    </div>
  );
}
