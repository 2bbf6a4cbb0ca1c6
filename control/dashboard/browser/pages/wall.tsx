import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { counted } from "../../../../common/units.js";
import type { WallView } from "../../../api/routes/wall.js";
import type { FleetTile } from "../../../probe/wall/wall.js";
import { linkTo, useQuery } from "../address.js";
import { path, queryOf, usePolled } from "../api.js";
import { percentOf, serviceLabel } from "../availability-text.js";
import { duration, prefixed, utc } from "../format.js";
import { Form } from "../forms/form.js";
import { Awaited, Badge, Note } from "../parts/basics.js";
import { serviceRank, serviceText, type Tone, toneOfRank } from "../severity.js";

/** Only this many are shown, worst first. The search finds the rest. */
const MAX_TILES = 300;
/** Figures and pictures that are older than this are marked with their age. */
const FRESH_SECONDS = 15;
/** Each picture is a request, so a large wall renews them less often, and stays below the probe's rate limit. */
const PICTURES_PER_SECOND = 5;
/** A day that was measured for less than this says for how long it was. */
const WHOLE_DAY_SECONDS = 86000;
const COUNTS: Record<Tone, string> = { bad: "down", warn: "impaired", good: "on air", plain: "not judged" };

interface TileProps {
  tile: FleetTile;
  ownProbe: string;
  /** The seconds between two renewals of a picture. It is 0 if no tile has one. */
  period: number;
}

/** A picture that cannot be fetched is tried again with the next one. */
function Picture({ tile, period }: TileProps): JSX.Element {
  const { probe, id, thumbnail } = tile;
  const [failed, setFailed] = useState<string>();
  const url =
    thumbnail && path`/api/wall/${probe}/thumbnails/${id}?turn=${Math.floor(thumbnail.time / period)}`;
  if (!thumbnail || url === failed) return <div class="picture none">No thumbnail</div>;
  const isOld = thumbnail.ageSeconds > FRESH_SECONDS;
  return (
    <div class={isOld ? "picture old" : "picture"}>
      <img
        src={url}
        loading="lazy"
        alt={`The picture of ${tile.name ?? "the service"}`}
        onError={() => setFailed(url)}
      />
      {isOld && <span>{duration(thumbnail.ageSeconds)} old</span>}
    </div>
  );
}

function dayText({ day }: FleetTile): string {
  const percent = day && percentOf(day);
  if (!day || percent === undefined) return "not measured";
  const judged = day.onAirSeconds + day.offAirSeconds;
  const share = `${Math.floor(100 * percent + 1e-6) / 100} %${judged < WHOLE_DAY_SECONDS ? ` of ${duration(judged)}` : ""}`;
  return day.outageCount > 0 ? `${share}, ${counted(day.outageCount, "outage")}` : share;
}

function TileCard(props: TileProps): JSX.Element {
  const {
    probe,
    tuner,
    channel,
    serviceId,
    name,
    state,
    since,
    faults,
    bitRate,
    ageSeconds = 0,
  } = props.tile;
  const label = serviceLabel({ id: serviceId, name });
  const tone = toneOfRank(serviceRank(props.tile));
  const isStale = ageSeconds > FRESH_SECONDS;
  const home = probe === props.ownProbe ? linkTo("tuner", tuner) : linkTo("probe", probe, { tuner, channel });
  const others = faults.filter((kind) => kind !== state && kind !== serviceText(props.tile));
  return (
    <li class={`tile ${tone} ${isStale ? "stale" : ""}`}>
      {props.period > 0 && <Picture {...props} />}
      <h2>
        <a href={home}>
          <bdi>{label}</bdi>
        </a>
      </h2>
      <p class="quiet">{[...new Set([probe, tuner, channel])].join(" · ")}</p>
      <p class="spread">
        <Badge tone={tone}>{serviceText(props.tile)}</Badge> <b>{prefixed(bitRate, "bit/s")}</b>
      </p>
      {others.length > 0 && <p>{others.join(", ")}</p>}
      {tone === "bad" && since !== undefined && state !== "on-air" && <p>Since {utc(since)}</p>}
      {isStale && <p>Last measured {duration(ageSeconds)} ago</p>}
      <p class="spread">
        <a
          href={linkTo("availability", tuner, { probe, service: serviceId ?? name })}
          aria-label={`Last day of ${label}`}
        >
          Last day
        </a>{" "}
        {dayText(props.tile)}
      </p>
    </li>
  );
}

function toggleFullScreen(): void {
  void (document.fullscreenElement
    ? document.exitFullscreen()
    : document.documentElement.requestFullscreen());
}

export function WallPage({ probe }: { probe: string }): JSX.Element {
  const [query, setQuery] = useQuery();
  const { data, error } = usePolled<WallView>(`/api/wall?${queryOf({ ...query, limit: MAX_TILES })}`, 2);
  const { services = [], problems = [], counts = {} } = data ?? {};
  const total = Object.values<number>(counts).reduce((sum, count) => sum + count, 0);
  const period = Math.ceil(services.filter(({ thumbnail }) => thumbnail).length / PICTURES_PER_SECOND);
  return (
    <>
      <div class="row wall-head">
        <h1>
          Service wall{" "}
          {(Object.entries(counts) as [Tone, number][]).map(
            ([tone, count]) =>
              count > 0 && <Badge key={tone} tone={tone}>{`${count} ${COUNTS[tone]}`}</Badge>,
          )}
        </h1>
        <span class="quiet">{data && utc(data.time)}</span>
        {(query.probe ?? query.channel) !== undefined && <a href="#/wall">Show every service</a>}
        <Form
          fields={[{ name: "search", label: "Find a service", type: "search", initial: query.search }]}
          onChange={({ search }) => setQuery({ ...query, search })}
        >
          {document.fullscreenEnabled && (
            <button type="button" onClick={toggleFullScreen}>
              Full screen
            </button>
          )}
        </Form>
      </div>
      {!data && <Awaited error={error} />}
      {problems.map((text) => (
        <Note tone="bad">{text}</Note>
      ))}
      {data && total === 0 && (
        <p class="quiet">{queryOf(query) ? "No service matches." : "No service has been seen."}</p>
      )}
      {total > 0 && period === 0 && (
        <p class="quiet">
          There are no thumbnails. They need ffmpeg, and "content: true" in a tuner's config.
        </p>
      )}
      <ul class="wall">
        {services.map((tile) => (
          <TileCard key={`${tile.probe}/${tile.id}`} tile={tile} ownProbe={probe} period={period} />
        ))}
      </ul>
      {total > services.length && (
        <p class="quiet">{total - services.length} more are as well or better. Find one by its name.</p>
      )}
    </>
  );
}
