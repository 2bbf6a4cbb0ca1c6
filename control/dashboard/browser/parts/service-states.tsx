import type { JSX } from "preact";
import type { TunerDetail } from "../../../api/views.js";
import { linkTo } from "../address.js";
import { path } from "../api.js";
import { serviceLabel } from "../availability-text.js";
import { decibels, duration, NOTHING, pidText, prefixed, utc } from "../format.js";
import { type JudgedService, servicesOf } from "../service-faults.js";
import { serviceRank, type ServiceState, serviceText, toneOfRank, worstFirst } from "../severity.js";
import { Badge, Card, Table } from "./basics.js";

/** Each picture is a request, so only this many services show theirs, and the probe's rate limit is not reached. */
const MAX_THUMBNAILS = 24;
/** An older picture is marked with its age. */
const FRESH_SECONDS = 15;

const stateOf = ({ state, faults }: JudgedService): ServiceState => ({
  state,
  faults: faults.map(({ kind }) => kind),
});
const rankOf = (service: JudgedService): number => serviceRank(stateOf(service));

function Thumbnail({ tuner, service }: { tuner: TunerDetail; service: JudgedService }): JSX.Element {
  const thumbnail = tuner.thumbnails.find(({ serviceId }) => serviceId === service.id);
  if (!thumbnail) return <>{NOTHING}</>;
  const { serviceId, time } = thumbnail;
  const age = tuner.reading.time - time;
  return (
    <>
      <img
        class="thumbnail"
        alt={`The picture of ${serviceLabel(service)}`}
        src={path`/api/tuners/${tuner.name}/thumbnails/${serviceId}?time=${time}`}
      />
      {age > FRESH_SECONDS && <div class="quiet">{duration(age)} old</div>}
    </>
  );
}

function Cells({ service, now }: { service: JudgedService; now: number }): JSX.Element {
  const { state, since, faults, bitRate, loudnessLufs, pcrAccuracyNs } = service;
  const others = faults.filter(({ kind, cause }) => kind !== state && cause === undefined);
  const texts = new Set(
    others.map(({ kind, pid }) => (pid === undefined ? kind : `${kind} on ${pidText(pid)}`)),
  );
  return (
    <>
      <td class="tight">
        <bdi>{serviceLabel(service)}</bdi>
      </td>
      <td>
        <Badge tone={toneOfRank(rankOf(service))}>{serviceText(stateOf(service))}</Badge>
        <div class="quiet">{[...texts].join(", ")}</div>
      </td>
      <td class="tight">
        {utc(since)}
        {since !== undefined && <div class="quiet">for {duration(Math.max(0, now - since))}</div>}
      </td>
      <td class="tight">{prefixed(bitRate, "bit/s")}</td>
      <td class="tight">{decibels(loudnessLufs, "LUFS")}</td>
      <td class="tight">{pcrAccuracyNs === undefined ? NOTHING : `${Math.round(pcrAccuracyNs)} ns`}</td>
    </>
  );
}

/** The state of each service on the tuner's channel, the worst first. */
export function ServiceStates({ tuner }: { tuner: TunerDetail }): JSX.Element | null {
  const judged = servicesOf(tuner.reading);
  if (judged.length === 0) return null;
  const services = tuner.overdue
    ? judged.map((each): JudgedService => ({ ...each, state: "not-measured" }))
    : judged;
  const hasPictures = tuner.thumbnails.length > 0;
  const heads = ["Service", "State", "Since", "Bit rate", "Loudness", "PCR error"];
  return (
    <Card title="State of the services">
      <Table heads={hasPictures ? [...heads, "Picture"] : heads} empty="">
        {worstFirst(services, rankOf).map((service, i) => (
          <tr key={service.id ?? service.name}>
            <Cells service={service} now={tuner.reading.time} />
            {hasPictures && <td>{i < MAX_THUMBNAILS && <Thumbnail tuner={tuner} service={service} />}</td>}
          </tr>
        ))}
      </Table>
      <p class="quiet">
        A dash is a figure that is not measured.{" "}
        <a href={linkTo("availability", tuner.name)}>Report for this tuner</a>
      </p>
    </Card>
  );
}
