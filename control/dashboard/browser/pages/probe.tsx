import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { ProbeInfo } from "../../../api/routes/system.js";
import type { FleetMember } from "../../../probe/fleet/status.js";
import { type RunAction, path, post, remove, useAction, usePolled } from "../api.js";
import { decibels } from "../format.js";
import { Problem, StateBadge } from "../parts/basics.js";
import { SpanChoice, TrendFigures, DEFAULT_SPAN_SECONDS } from "../parts/trends.js";
import { ChannelChoice, FrequencyForm } from "../parts/tuning.js";
import { MemberAlarms, MemberBadge, MemberProblems } from "./fleet.js";

interface TunerProps {
  member: FleetMember;
  tuner: FleetMember["tuners"][number];
  about: ProbeInfo;
  seconds: number;
  act: RunAction;
}

function TunerSection({ member, tuner, about, seconds, act }: TunerProps): JSX.Element {
  const { name, state, channel = "", channels = [], mode, merDb } = tuner;
  const tune = (tuning: object): void =>
    act(post(path`/api/fleet/${member.name}/tuners/${name}/tune`, tuning));
  return (
    <section class="card" aria-label={name}>
      <div class="row">
        <h2>
          {name} {!member.silent && <StateBadge state={state} />}{" "}
          <span class="quiet">
            {[channel !== name && channel, mode, `MER ${decibels(merDb)}`].filter(Boolean).join(" · ")}
          </span>
        </h2>
        {!member.silent && <ChannelChoice channels={channels} tune={tune} />}
        {!member.silent && <FrequencyForm about={about} tune={tune} />}
      </div>
      <div class="grid">
        <TrendFigures probe={member.name} tuner={name} channel={channel} seconds={seconds} />
      </div>
    </section>
  );
}

/** Shows any probe of the fleet, from what it has published in Redis. */
export function ProbePage({ name, about }: { name: string; about: ProbeInfo }): JSX.Element {
  const url = path`/api/fleet/${name}`;
  const { data: member, error, refresh } = usePolled<FleetMember>(url, 2);
  const [act, problem] = useAction(refresh);
  const [seconds, setSeconds] = useState(DEFAULT_SPAN_SECONDS);
  if (!member) return <Problem text={error?.message} />;
  const forget = (): void => act(remove(url).then(() => (location.hash = "#/")));
  return (
    <>
      <div class="row">
        <h1>
          {name} <MemberBadge member={member} />
        </h1>
        {member.url && !member.own && <a href={member.url}>Its own dashboard</a>}
        {member.silent && <button onClick={forget}>Take it off the list</button>}
        <SpanChoice seconds={seconds} choose={setSeconds} />
      </div>
      <Problem text={problem ?? error?.message} />
      <MemberProblems member={member} />
      {member.alarms.length > 0 && (
        <div>
          <MemberAlarms alarms={member.alarms} />
        </div>
      )}
      {member.tuners.map((tuner) => (
        <TunerSection key={tuner.name} {...{ member, tuner, about, seconds, act }} />
      ))}
    </>
  );
}
