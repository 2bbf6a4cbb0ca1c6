import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import { counted } from "../../../../common/units.js";
import type { FleetView } from "../../../api/routes/fleet.js";
import type { FleetMember } from "../../../probe/fleet/member.js";
import { linkTo, useQuery } from "../address.js";
import { usePolled } from "../api.js";
import { decibels, duration, withPlainTimes } from "../format.js";
import { Form } from "../forms/form.js";
import { useStandardName } from "../own-probe.js";
import { AlarmNotes } from "../parts/alarm-links.js";
import { Badge, Card, Figures, Note, Problem, StateBadge, Table } from "../parts/basics.js";
import {
  alarmRank,
  carriersOf,
  isLocked,
  lostCarriersOf,
  probeRank,
  RANK,
  toneOfRank,
  tunerRank,
  worstFirst,
} from "../severity.js";

/** Only this many probes are shown, worst first. The filter finds the rest. */
const MAX_CARDS = 120;
const SHOWN_ALARMS = 3;
const SHOWN_PROBLEMS = 3;
const SHOWN_TUNERS = 8;

export function tunersWorstFirst({ tuners, alarms }: FleetMember): FleetMember["tuners"] {
  return worstFirst(tuners, (tuner) =>
    tunerRank(
      tuner,
      alarms.filter((alarm) => alarm.tuner === tuner.name),
    ),
  );
}

export function MemberBadge({ member }: { member: FleetMember }): JSX.Element {
  const { silent, ageSeconds, alarmCount, health } = member;
  const rank = probeRank(member);
  const lost = lostCarriersOf(member);
  const verdict = [
    health?.status !== "ok" && health?.status,
    lost > 0 && (rank === RANK.noCarrier ? "no carrier" : `${counted(lost, "carrier")} lost`),
    alarmCount > 0 ? counted(alarmCount, "alarm") : "no alarm",
  ];
  const text = silent ? `silent for ${duration(ageSeconds)}` : verdict.filter(Boolean).join(", ");
  return <Badge tone={toneOfRank(rank)}>{text}</Badge>;
}

/** Why the probe is not well. A silent probe's badge says that already. */
export function MemberProblems({
  member,
  maxCount,
}: {
  member: FleetMember;
  maxCount?: number;
}): JSX.Element {
  const { status, problems = [] } = (member.silent ? undefined : member.health) ?? {};
  return (
    <>
      {problems.slice(0, maxCount).map(({ text }) => (
        <Note key={text} tone={status === "failing" ? "bad" : "warn"}>
          {withPlainTimes(text)}
        </Note>
      ))}
    </>
  );
}

function TunerRow({
  member,
  tuner,
}: {
  member: FleetMember;
  tuner: FleetMember["tuners"][number];
}): JSX.Element {
  const { name, channel, mode, state, overdue, merDb, marginDb } = tuner;
  const standard = useStandardName(tuner.standard);
  const worst = worstFirst(member.alarms, alarmRank).find((alarm) => alarm.tuner === name);
  return (
    <tr class={overdue ? "stale" : undefined}>
      <td>
        <a href={member.own ? linkTo("tuner", name) : linkTo("probe", member.name, { tuner: name })}>
          {name}
        </a>
        <div class="quiet">{[channel !== name && channel, standard, mode].filter(Boolean).join(" · ")}</div>
      </td>
      <td>
        {member.silent ? <Badge tone="plain">was {state}</Badge> : <StateBadge {...tuner} />}
        {worst && isLocked(tuner) && (
          <div>
            <Badge tone={toneOfRank(alarmRank(worst))}>{worst.severity}</Badge>
          </div>
        )}
      </td>
      <td class="tight">{decibels(merDb)}</td>
      <td class="tight">{decibels(marginDb)}</td>
    </tr>
  );
}

function ProbeCard({ member }: { member: FleetMember }): JSX.Element {
  const { name, own, silent, tuners, alarms } = member;
  const heading = (
    <div class="row">
      <h2>
        <a href={linkTo("probe", name)}>{name}</a> {own && <span class="quiet">this probe</span>}
      </h2>
      <MemberBadge member={member} />
    </div>
  );
  return (
    <Card title={name} heading={heading} class={`probe ${toneOfRank(probeRank(member))}`}>
      <MemberProblems member={member} maxCount={SHOWN_PROBLEMS} />
      <div class={silent ? "stale" : undefined}>
        <Table heads={["Tuner", "State", "MER", "Margin"]} empty="It has no tuners." narrow>
          {tunersWorstFirst(member)
            .slice(0, SHOWN_TUNERS)
            .map((tuner) => (
              <TunerRow key={tuner.name} member={member} tuner={tuner} />
            ))}
        </Table>
        {tuners.length > SHOWN_TUNERS && (
          <p class="quiet">{tuners.length - SHOWN_TUNERS} more are as well or better.</p>
        )}
        <AlarmNotes probe={name} {...{ tuners, alarms }} count={member.alarmCount} maxCount={SHOWN_ALARMS} />
      </div>
    </Card>
  );
}

function figuresOf(probes: FleetMember[]): Record<string, string | number> {
  const reporting = probes.filter(({ silent }) => !silent);
  const count = (test: (member: FleetMember) => boolean): number => reporting.filter(test).length;
  const tuners = reporting.flatMap(carriersOf);
  return {
    Probes: probes.length,
    Silent: probes.length - reporting.length,
    "Degraded or failing": count(({ health }) => (health?.status ?? "ok") !== "ok"),
    "With alarms": count(({ alarmCount }) => alarmCount > 0),
    "Tuners locked": `${tuners.filter(isLocked).length} of ${tuners.length}`,
  };
}

/** While Redis is away, the probe knows only itself. The others then stay on the page as they were last heard. */
function useMembers(view: FleetView | undefined): FleetMember[] {
  const heard = useRef({ probes: [] as FleetMember[], at: 0 });
  if (!view) return [];
  if (view.problem === undefined) {
    if (view.probes !== heard.current.probes) heard.current = { probes: view.probes, at: Date.now() / 1000 };
    return view.probes;
  }
  const waited = Date.now() / 1000 - heard.current.at;
  const others = heard.current.probes.filter(({ own }) => !own);
  return [
    ...view.probes,
    ...others.map((each) => ({ ...each, silent: true, ageSeconds: each.ageSeconds + waited })),
  ];
}

export function FleetPage(): JSX.Element {
  const { data, error } = usePolled<FleetView>("/api/fleet", 2);
  const [{ search = "" }, setQuery] = useQuery();
  const probes = useMembers(data);
  const found = probes.filter(({ name }) => name.toLowerCase().includes(search.toLowerCase()));
  const matching = worstFirst(
    found,
    probeRank,
    (member) => -lostCarriersOf(member),
    ({ alarmCount }) => -alarmCount,
  );
  return (
    <>
      <div class="row">
        <h1>Fleet</h1>
        <Form
          fields={[{ name: "search", label: "Find a probe", type: "search", initial: search }]}
          onChange={setQuery}
        />
      </div>
      <Problem
        text={data ? data.problem && `Other probes cannot be heard. ${data.problem}` : error?.message}
      />
      {data && <Figures figures={figuresOf(probes)} />}
      {data && matching.length === 0 && <p class="quiet">No probe matches.</p>}
      <div class="grid">
        {matching.slice(0, MAX_CARDS).map((member) => (
          <ProbeCard key={member.name} member={member} />
        ))}
      </div>
      {matching.length > MAX_CARDS && (
        <p class="quiet">{matching.length - MAX_CARDS} more are as well or better. Find one by its name.</p>
      )}
    </>
  );
}
