// The timeline of an analysis as HTML: a lane for the whole stream, and one for each service.
import { range } from "../../common/maths.js";
import type { Analysis, Service } from "../../demux/monitor/analysis.js";
import { type Fault, FAULT_KIND } from "../../demux/monitor/fault.js";
import { availabilityText, clockText, serviceIdsOf, serviceText } from "./fault-text.js";
import { escaped } from "./page.js";

const MAX_TICKS = 8;
const TICK_SECONDS = [
  0.01, 0.05, 0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400,
];
/** By kind of fault, or by an indicator's priority. The later ones are drawn over the earlier. */
const COLOURS = new Map([
  ["priority 3", "#a3adba"],
  ["priority 2", "#e3b505"],
  ["priority 1", "#b4530a"],
  ["silent", "#12a5b8"],
  ["frozen", "#2f6fdb"],
  ["black", "#1c2430"],
  [FAULT_KIND.missingTrack, "#f08a24"],
  [FAULT_KIND.scrambled, "#8e44ad"],
  [FAULT_KIND.outage, "#c8362d"],
  [FAULT_KIND.inputLost, "#701a14"],
  [FAULT_KIND.carrierLost, "#701a14"],
]);

export const LANE_STYLE = `
.lanes { display: grid; grid-template-columns: fit-content(25%) 1fr max-content; gap: 6px 14px; align-items: center; margin: 12px 0; }
.lane { position: relative; height: 30px; background: linear-gradient(#cfe9da 20px, #eef0f3 20px); }
.lane.unjudged, .key.unjudged { background: repeating-linear-gradient(135deg, #fff 0 4px, #dde1e6 4px 8px); }
.lane a { position: absolute; top: 0; height: 20px; min-width: 3px; }
.lane a.indicator { top: 22px; height: 8px; } .lane a.silent { top: 10px; height: 10px; z-index: 20 !important; }
.axis { position: relative; height: 20px; font-size: 12px; color: #4a5563; }
.axis span { position: absolute; border-left: 1px solid #a3adba; padding-left: 3px; white-space: nowrap; }
.legend span { margin-right: 14px; white-space: nowrap; font-size: 13px; }
.key { display: inline-block; width: 12px; height: 12px; margin-right: 4px; vertical-align: -1px; background: #cfe9da; }`;

function faultsByLane(faults: Fault[]): Map<number | undefined, Fault[]> {
  const lanes = new Map<number | undefined, Fault[]>();
  for (const fault of faults) {
    const ids = serviceIdsOf(fault);
    for (const id of ids.length > 0 ? ids : [undefined]) {
      const lane = lanes.get(id) ?? [];
      lanes.set(id, lane);
      lane.push(fault);
    }
  }
  return lanes;
}

function axisHtml(seconds: number): string {
  const step = TICK_SECONDS.find((each) => seconds / each <= MAX_TICKS) ?? seconds / MAX_TICKS;
  // A label at the very end would stand outside the axis.
  const ticks = range(0, Math.floor((0.95 * seconds) / step)).map((n) => {
    const label = clockText(n * step).replace(/\.000$/, "");
    return `<span style="left:${((100 * n * step) / seconds).toFixed(3)}%">${label}</span>`;
  });
  return `<div></div><div class="axis">${ticks.join("")}</div><div></div>`;
}

function legendHtml(classes: Set<string>): string {
  const keys = [...COLOURS]
    .filter(([name]) => classes.has(name))
    .reverse()
    .map(([name, colour]) => `<span><i class="key" style="background:${colour}"></i>${name}</span>`);
  const plain =
    '<span><i class="key"></i>no fault found</span><span><i class="key unjudged"></i>not judged</span>';
  return `<p class="legend">${plain} ${keys.join(" ")}</p>`;
}

/** Each bar links to the element whose id is "fault-" and the fault's id. `seconds` is the length of the input. */
export function lanesHtml({ faults, services, indicators }: Analysis, seconds: number): string {
  const priorities = new Map(indicators.map(({ name, priority }) => [name, `priority ${priority}`]));
  const classOf = ({ kind }: Fault): string => priorities.get(kind) ?? kind;
  const percent = (time: number): string => `${Math.min(100, (100 * time) / seconds).toFixed(3)}%`;
  const bar = (fault: Fault): string => {
    const { id, kind, startSeconds, endSeconds = seconds } = fault;
    const place = `left:${percent(startSeconds)};width:${percent(endSeconds - startSeconds)}`;
    const look = `background:${COLOURS.get(classOf(fault)) ?? "#4a5563"};z-index:${[...COLOURS.keys()].indexOf(classOf(fault)) + 1}`;
    const title = escaped(`${kind}, ${clockText(startSeconds)} to ${clockText(endSeconds)}`);
    const row = priorities.has(kind) ? "indicator" : escaped(kind);
    return `<a href="#fault-${id}" class="${row}" style="${place};${look}" title="${title}"></a>`;
  };
  const lanes = faultsByLane(faults);
  const lane = (id: number | undefined, label: string, isJudged: boolean, figure: string): string =>
    `<div>${escaped(label)}</div><div class="lane${isJudged ? "" : " unjudged"}">${(lanes.get(id) ?? []).map(bar).join("")}</div><div>${figure}</div>`;
  const listed = new Set(services.map(({ id }) => id));
  const gone = [...lanes.keys()].flatMap((id) => (id === undefined || listed.has(id) ? [] : { id }));
  const serviceLane = (service: Pick<Service, "id" | "name" | "availability">): string =>
    lane(
      service.id,
      serviceText(service),
      service.availability !== undefined,
      availabilityText(service.availability),
    );
  return [
    '<div class="lanes">',
    lane(undefined, "Whole stream", true, ""),
    ...[...services, ...gone].map(serviceLane),
    axisHtml(seconds),
    "</div>",
    legendHtml(new Set(faults.map(classOf))),
  ].join("\n");
}
