import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { ProbeInfo } from "../../../api/routes/system.js";
import type { FleetMember } from "../../../probe/fleet/member.js";
import { linkTo, useQuery } from "../address.js";
import { path, remove, usePolled } from "../api.js";
import { decibels, duration } from "../format.js";
import { ActionButton } from "../forms/action-button.js";
import { optionsOf, type Values } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { AlarmNotes } from "../parts/alarm-links.js";
import { Awaited, Card, Problem, Stale, StateBadge } from "../parts/basics.js";
import { spanField, TrendFigures } from "../parts/trends.js";
import { canBeTuned, TuneForms } from "../parts/tuning.js";
import { MemberBadge, MemberProblems, tunersWorstFirst } from "./fleet.js";

/** Each channel's plots are polled, so only this many are drawn unasked, and the probe's rate limit is not reached. */
const MAX_PLOTTED_CHANNELS = 6;
/** No channel's name has a brace. */
const ALL = "{all}";
const NONE = "{none}";

type Tuner = FleetMember["tuners"][number];

interface TunerProps {
  member: FleetMember;
  tuner: Tuner;
  about: ProbeInfo;
  query: Values;
  /** How many of its channels may be drawn unasked. */
  room: number;
  refresh: () => Promise<void>;
}

const channelsOf = ({ channel, channels = [] }: Tuner): string[] => [
  ...new Set([channels, channel ?? []].flat()),
];

/** The plots of all the tuner's channels if there is room for them, and otherwise of the one that is chosen. */
function ChannelPlots({ member, tuner, query, room }: TunerProps): JSX.Element {
  const channels = [...new Set([channelsOf(tuner), query.channel ?? []].flat())];
  const usual = channels.length <= room ? ALL : room > 0 ? (tuner.channel ?? channels[0]) : NONE;
  const [first] = useState(query.channel ?? usual);
  const [chosen, choose] = useState(first);
  const all: [string, string][] = channels.length <= MAX_PLOTTED_CHANNELS ? [[ALL, "every channel"]] : [];
  const options: [string, string][] = [...all, ...optionsOf(channels), [NONE, "none"]];
  return (
    <>
      {(channels.length > 1 || first === NONE) && (
        <Form
          fields={[{ name: "plotted", label: "Plots of", options, initial: first }]}
          onChange={({ plotted = NONE }) => choose(plotted)}
        />
      )}
      {channels
        .filter((channel) => chosen === ALL || chosen === channel)
        .slice(0, MAX_PLOTTED_CHANNELS)
        .map((channel) => (
          <div key={channel} role="group" aria-label={`Plots of ${channel}`}>
            {channels.length > 1 && <h3>{channel}</h3>}
            <div class="grid">
              <TrendFigures probe={member.name} tuner={tuner.name} channel={channel} query={query} />
            </div>
          </div>
        ))}
    </>
  );
}

function TunerCard(props: TunerProps): JSX.Element {
  const { member, tuner, about, refresh } = props;
  const { name, channel = "", channels = [], mode, merDb } = tuner;
  const facts = [channel !== name && channel, mode, merDb !== undefined && `MER ${decibels(merDb)}`];
  const heading = (
    <h2>
      {member.own ? <a href={linkTo("tuner", name)}>{name}</a> : name}{" "}
      {!member.silent && <StateBadge {...tuner} />}{" "}
      <span class="quiet">{facts.filter(Boolean).join(" · ")}</span>
    </h2>
  );
  const url = path`/api/fleet/${member.name}/tuners/${name}/tune`;
  return (
    <Card title={name} heading={heading}>
      {!member.silent && tuner.band === undefined && canBeTuned(tuner) && (
        <TuneForms
          {...{ url, about, channels, refresh }}
          current={tuner}
          takesFrequency={tuner.takesFrequency}
        />
      )}
      <ChannelPlots {...props} />
    </Card>
  );
}

/** Shows any probe of the fleet, from what it has published in Redis. The query may name one tuner and its channel. */
export function ProbePage({ name, about }: { name: string; about: ProbeInfo }): JSX.Element {
  const url = path`/api/fleet/${name}`;
  const { data: member, error, refresh } = usePolled<FleetMember>(url, 2);
  const [query, setQuery] = useQuery();
  const forget = async (): Promise<undefined> => {
    await remove(url);
    location.hash = "#/";
  };
  const isWanted = (tuner: string): boolean => tuner === (query.tuner ?? tuner);
  const tuners = member ? tunersWorstFirst(member).filter((tuner) => isWanted(tuner.name)) : [];
  const roomAt = (i: number): number => MAX_PLOTTED_CHANNELS - tuners.slice(0, i).flatMap(channelsOf).length;
  return (
    <>
      <div class="row">
        <h1>
          {name} {member && <MemberBadge member={member} />}
        </h1>
        {query.tuner !== undefined && <a href={linkTo("probe", name)}>All its tuners</a>}
        <a href={linkTo("wall", "", { probe: name })}>Its services</a>
        {member?.url && !member.own && <a href={member.url}>Its own dashboard</a>}
        <Form fields={[spanField(query)]} onChange={({ seconds }) => setQuery({ ...query, seconds })} />
        {member?.silent && (
          <ActionButton question={`Take ${name} off the list? Its history stays.`} work={forget}>
            Take it off the list
          </ActionButton>
        )}
      </div>
      {!member && <Awaited error={error} />}
      {member && (
        <Stale
          reason={
            member.silent ? `This is what it last said, ${duration(member.ageSeconds)} ago.` : undefined
          }
        >
          <MemberProblems member={member} />
          <AlarmNotes
            probe={name}
            tuners={member.tuners}
            alarms={member.alarms.filter(({ tuner }) => isWanted(tuner))}
          />
          {member.alarmCount > member.alarms.length && (
            <p class="quiet">
              It has {member.alarmCount} alarms, and shares the worst {member.alarms.length}. Its own
              dashboard lists them all.
            </p>
          )}
          {query.tuner !== undefined && tuners.length === 0 && (
            <Problem text={`It has no tuner "${query.tuner}".`} />
          )}
          {tuners.map((tuner, i) => (
            <TunerCard key={tuner.name} {...{ member, tuner, about, query, refresh }} room={roomAt(i)} />
          ))}
        </Stale>
      )}
    </>
  );
}
