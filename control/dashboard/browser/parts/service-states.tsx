import type { JSX } from "preact";
import type { TunerDetail } from "../../../api/views.js";
import type { LiveFault, ServiceReading } from "../../../probe/service-reading.js";
import { path } from "../api.js";
import { serviceLabel } from "../availability-text.js";
import { decibels, duration, NOTHING, pidText, prefixed, utc } from "../format.js";
import { Badge, Card, Table, type Tone } from "./basics.js";

/** Each picture is a request, so only this many services show theirs, and the probe's rate limit is not reached. */
const MAX_THUMBNAILS = 24;
/** An older picture is marked with its age. */
const FRESH_SECONDS = 15;
const WORST_FIRST: Tone[] = ["bad", "warn", "good", "plain"];
const STATES: Record<ServiceReading["state"], [string, Tone]> = {
  "on-air": ["on air", "good"],
  impaired: ["track missing", "warn"],
  scrambled: ["scrambled", "bad"],
  outage: ["outage", "bad"],
  "off-air": ["off air, as allowed", "plain"],
  ignored: ["ignored", "plain"],
  "not-measured": ["not measured", "plain"],
};

/** An expected service that no table names has no id. */
type Service = Partial<ServiceReading> & Pick<ServiceReading, "state">;

interface Row {
  service: Service;
  faults: LiveFault[];
  tone: Tone;
}

function unlistedServices(faults: LiveFault[]): Service[] {
  return faults
    .filter(({ serviceId, serviceName, endedAt }) => serviceId === undefined && serviceName && !endedAt)
    .map(({ serviceName: name, startedAt: since }) => ({ name, state: "outage", since }));
}

function rowOf(service: Service, faults: LiveFault[]): Row {
  const own = faults.filter(
    ({ serviceId, serviceIds = [serviceId], endedAt }) =>
      endedAt === undefined && service.id !== undefined && serviceIds.includes(service.id),
  );
  const tone = STATES[service.state][1];
  return { service, faults: own, tone: tone === "good" && own.length > 0 ? "warn" : tone };
}

function Thumbnail({ tuner, service }: { tuner: TunerDetail; service: Service }): JSX.Element {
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

function Cells({ service, faults, tone, now }: Row & { now: number }): JSX.Element {
  const { state, since, bitRate, loudnessLufs, pcrAccuracyNs } = service;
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
        <Badge tone={tone}>{STATES[state][0]}</Badge>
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
  const { services: listed = [], faults = [], time } = tuner.reading;
  const services = [...unlistedServices(faults), ...listed];
  if (services.length === 0) return null;
  const rank = ({ tone }: Row): number => WORST_FIRST.indexOf(tone);
  const rows = services
    .map((service) => rowOf(tuner.overdue ? { ...service, state: "not-measured" } : service, faults))
    .sort((a, b) => rank(a) - rank(b));
  const hasPictures = tuner.thumbnails.length > 0;
  const heads = ["Service", "State", "Since (UTC)", "Bit rate", "Loudness", "PCR error"];
  return (
    <Card title="State of the services">
      <Table heads={hasPictures ? [...heads, "Picture"] : heads} empty="">
        {rows.map((row, i) => (
          <tr key={row.service.id ?? row.service.name}>
            <Cells {...row} now={time} />
            {hasPictures && (
              <td>{i < MAX_THUMBNAILS && <Thumbnail tuner={tuner} service={row.service} />}</td>
            )}
          </tr>
        ))}
      </Table>
      <p class="quiet">
        A dash is a figure that is not measured.{" "}
        <a href={path`#/availability/${tuner.name}`}>Report for this tuner</a>
      </p>
    </Card>
  );
}
