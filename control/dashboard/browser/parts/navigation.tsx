import type { JSX } from "preact";
import type { ProbeInfo } from "../../../api/routes/system.js";
import type { TunerView } from "../../../api/views.js";
import type { Alarm } from "../../../probe/alarms/alarm.js";
import { currentAddress, linkTo } from "../address.js";
import { usePolled } from "../api.js";
import { alarmRank, RANK, toneOfRank, tunerRank, worstFirst } from "../severity.js";
import { Badge } from "./basics.js";

const PAGES = {
  "": "Fleet",
  wall: "Wall",
  tv: "Television",
  archive: "Archive",
  modems: "Modems",
  availability: "Availability",
};
/** The probe's own page lists the rest. */
const MAX_TUNERS = 8;

/** A tuner that is searching counts as lost only with an alarm, so that a change of channel does not move its link. */
function rankOf({ name, reading: { state } }: TunerView, alarms: Alarm[]): number {
  return tunerRank(
    { state, settling: state === "searching" },
    alarms.filter(({ tuner }) => tuner === name),
  );
}

/** The pages, and then this probe's tuners with the worst first. `alarms` are the active ones. */
export function Navigation({ about, alarms }: { about?: ProbeInfo; alarms: Alarm[] }): JSX.Element {
  const { data: all = [] } = usePolled<TunerView[]>("/api/tuners", 10);
  // A band's page links to its carriers, and its own link stands for the worst of them.
  const tuners = all.filter(({ name, band = name }) => band === name);
  const worstOf = ({ name }: TunerView): number =>
    Math.min(...all.filter((each) => (each.band ?? each.name) === name).map((each) => rankOf(each, alarms)));
  const here = currentAddress();
  const link = (page: string, name: string, ...label: (string | JSX.Element | false)[]): JSX.Element => {
    const isCurrent = page === here.page && (name === "" || name === here.name);
    return (
      <a
        key={page + name}
        href={page ? linkTo(page, name) : "#/"}
        aria-current={isCurrent ? "page" : undefined}
      >
        {label}
      </a>
    );
  };
  const tunerLink = (tuner: TunerView): JSX.Element => {
    const rank = worstOf(tuner);
    return link(
      "tuner",
      tuner.name,
      tuner.name,
      rank < RANK.unknown && <Badge tone={toneOfRank(rank)}>!</Badge>,
    );
  };
  const unseen = alarms.filter(({ acknowledgedAt }) => acknowledgedAt === undefined);
  const tone = toneOfRank(Math.min(RANK.unknown, ...unseen.map(alarmRank)));
  return (
    <nav aria-label="Pages">
      {Object.entries(PAGES).map(([page, label]) => link(page, "", label))}
      {about?.returnBands.at(0) !== undefined && link("noise", "", "Return path")}
      {link("alarms", "", "Alarms", alarms.length > 0 && <Badge tone={tone}>{alarms.length}</Badge>)}
      <span class="tuners">
        {worstFirst(tuners, (tuner) => Math.min(RANK.unknown, worstOf(tuner)))
          .slice(0, MAX_TUNERS)
          .map(tunerLink)}
        {tuners.length > MAX_TUNERS && about && link("probe", about.name, `All ${tuners.length} tuners`)}
      </span>
    </nav>
  );
}
