import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { counted } from "../../../../common/units.js";
import type { FleetView } from "../../../api/routes/fleet.js";
import type { FleetMember } from "../../../probe/fleet/status.js";
import { path, usePolled } from "../api.js";
import { decibels, duration } from "../format.js";
import { Badge, Figures, Note, Problem, StateBadge, Table, type Tone } from "../parts/basics.js";

/** Only this many probes are shown, worst first. The filter finds the rest. */
const MAX_CARDS = 120;
const SHOWN_ALARMS = 3;
const SHOWN_PROBLEMS = 3;
const WORST_FIRST: Tone[] = ["bad", "warn", "plain", "good"];

/** The lack of an alarm is good news only while every tuner is receiving. */
function toneOf({ silent, alarmCount, tuners, health }: FleetMember): Tone {
  if (silent || health?.status === "failing") return "bad";
  if (alarmCount > 0 || health?.status === "degraded") return "warn";
  return tuners.length > 0 && tuners.every(({ state }) => state === "locked") ? "good" : "plain";
}

export function MemberBadge({ member }: { member: FleetMember }): JSX.Element {
  const { silent, ageSeconds, alarmCount, health } = member;
  const alarms = alarmCount > 0 ? counted(alarmCount, "alarm") : "no alarm";
  const verdict = health && health.status !== "ok" ? `${health.status}, ${alarms}` : alarms;
  const text = silent ? `silent for ${duration(ageSeconds)}` : verdict;
  return <Badge tone={toneOf(member)}>{text}</Badge>;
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
          {text}
        </Note>
      ))}
    </>
  );
}

export function MemberAlarms({ alarms }: Pick<FleetMember, "alarms">): JSX.Element {
  return (
    <>
      {alarms.map(({ id, channel, text }) => (
        <Note key={id} tone="warn">
          <b>{channel}</b>: {text}
        </Note>
      ))}
    </>
  );
}

function ProbeCard({ member }: { member: FleetMember }): JSX.Element {
  const { name, own, silent, tuners, alarms } = member;
  return (
    <section class={`card probe ${toneOf(member)}`} aria-label={name}>
      <div class="row">
        <h2>
          <a href={path`#/probe/${name}`}>{name}</a> {own && <span class="quiet">this probe</span>}
        </h2>
        <MemberBadge member={member} />
      </div>
      <MemberProblems member={member} maxCount={SHOWN_PROBLEMS} />
      <Table heads={["Tuner", "State", "MER", "Margin"]} empty="It has no tuners.">
        {tuners.map((tuner) => (
          <tr key={tuner.name} class={silent ? "quiet" : undefined}>
            <td>
              {own ? <a href={path`#/tuner/${tuner.name}`}>{tuner.name}</a> : tuner.name}
              <div class="quiet">
                {[tuner.channel !== tuner.name && tuner.channel, tuner.standard, tuner.mode]
                  .filter(Boolean)
                  .join(" · ")}
              </div>
            </td>
            <td>
              {silent ? <Badge tone="plain">was {tuner.state}</Badge> : <StateBadge state={tuner.state} />}
            </td>
            <td class="tight">{decibels(tuner.merDb)}</td>
            <td class="tight">{decibels(tuner.marginDb)}</td>
          </tr>
        ))}
      </Table>
      <MemberAlarms alarms={alarms.slice(-SHOWN_ALARMS)} />
    </section>
  );
}

export function FleetPage(): JSX.Element {
  const { data: { probes = [], problem } = {} } = usePolled<FleetView>("/api/fleet", 2);
  const [filter, setFilter] = useState("");
  const rank = (member: FleetMember): number => WORST_FIRST.indexOf(toneOf(member));
  const matching = probes
    .filter(({ name }) => name.toLowerCase().includes(filter.toLowerCase()))
    .sort((a, b) => rank(a) - rank(b));
  const count = (test: (member: FleetMember) => boolean): number => probes.filter(test).length;
  const tuners = probes.flatMap((member) => (member.silent ? [] : member.tuners));
  const figures = {
    Probes: probes.length,
    Silent: count(({ silent }) => silent),
    "Degraded or failing": count(({ silent, health }) => !silent && (health?.status ?? "ok") !== "ok"),
    "With alarms": count(({ silent, alarmCount }) => !silent && alarmCount > 0),
    "Tuners locked": `${tuners.filter(({ state }) => state === "locked").length} of ${tuners.length}`,
  };
  return (
    <>
      <div class="row">
        <h1>Fleet</h1>
        <label>
          Find a probe{" "}
          <input
            type="search"
            value={filter}
            onInput={({ currentTarget }) => setFilter(currentTarget.value)}
          />
        </label>
      </div>
      <Problem text={problem} />
      <Figures figures={figures} />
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
