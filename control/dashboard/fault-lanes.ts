// The timeline of an analysis as HTML: a lane for the whole stream, and one for each service.
import { clamp, range } from "../../common/maths.js";
import type { Analysis, Service } from "../../demux/monitor/analysis.js";
import { type Fault, FAULT_KIND } from "../../demux/monitor/fault.js";
import {
  availabilityText,
  clockText,
  priorityOf,
  serviceIdsOf,
  serviceText,
  stateText,
} from "./fault-text.js";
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

/** A service's id, the name of an expected service whose id is unknown, or undefined for the whole stream. */
type LaneKey = number | string | undefined;

interface Lane {
  key: LaneKey;
  label: string;
  isJudged: boolean;
  figure: string;
}

function faultsByLane(faults: Fault[]): Map<LaneKey, Fault[]> {
  const lanes = new Map<LaneKey, Fault[]>();
  for (const fault of faults) {
    const ids = serviceIdsOf(fault);
    for (const key of ids.length > 0 ? ids : [fault.serviceName]) {
      const lane = lanes.get(key) ?? [];
      lanes.set(key, lane);
      lane.push(fault);
    }
  }
  return lanes;
}

/** `keys` are those that have faults, among which may be services that the analysis does not list. */
function lanesOf(services: Service[], keys: LaneKey[]): Lane[] {
  const listed = new Set<LaneKey>([undefined, ...services.map(({ id }) => id)]);
  const serviceLane = (service: Service): Lane => {
    const isJudged = service.availability !== undefined;
    const figure = isJudged ? availabilityText(service.availability) : stateText(service);
    return { key: service.id, label: serviceText(service), isJudged, figure };
  };
  return [
    { key: undefined, label: "Whole stream", isJudged: true, figure: "" },
    ...services.map(serviceLane),
    ...keys
      .filter((key) => !listed.has(key))
      .map((key) => ({ key, label: String(key), isJudged: false, figure: "not listed" })),
  ];
}

/** `shade` is its key in `COLOURS`. */
function barHtml({ id, kind, startSeconds, endSeconds }: Fault, shade: string, seconds: number): string {
  const percent = (time: number): string => `${clamp((100 * time) / seconds, 0, 100).toFixed(3)}%`;
  const end = endSeconds ?? seconds;
  const place = `left:${percent(startSeconds)};width:${percent(end - startSeconds)}`;
  const look = `background:${COLOURS.get(shade) ?? "#4a5563"};z-index:${[...COLOURS.keys()].indexOf(shade) + 1}`;
  const title = escaped(`${kind}, ${clockText(startSeconds)} to ${clockText(end)}`);
  const row = shade === kind ? escaped(kind) : "indicator";
  return `<a href="#fault-${id}" class="${row}" style="${place};${look}" title="${title}"></a>`;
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

function legendHtml(shades: Set<string>): string {
  const keys = [...COLOURS]
    .filter(([name]) => shades.has(name))
    .reverse()
    .map(([name, colour]) => `<span><i class="key" style="background:${colour}"></i>${name}</span>`);
  const plain =
    '<span><i class="key"></i>no fault found</span><span><i class="key unjudged"></i>not judged</span>';
  return `<p class="legend">${plain} ${keys.join(" ")}</p>`;
}

/** Each bar links to the element whose id is "fault-" and the fault's id. `seconds` is the length of the input. */
export function lanesHtml({ faults, services }: Analysis, seconds: number): string {
  const shadeOf = ({ kind }: Fault): string => (priorityOf(kind) > 0 ? `priority ${priorityOf(kind)}` : kind);
  const byLane = faultsByLane(faults);
  const laneHtml = ({ key, label, isJudged, figure }: Lane): string => {
    const bars = (byLane.get(key) ?? []).map((fault) => barHtml(fault, shadeOf(fault), seconds));
    return `<div>${escaped(label)}</div><div class="lane${isJudged ? "" : " unjudged"}">${bars.join("")}</div><div>${figure}</div>`;
  };
  return [
    '<div class="lanes">',
    ...lanesOf(services, [...byLane.keys()]).map(laneHtml),
    axisHtml(seconds),
    "</div>",
    legendHtml(new Set(faults.map(shadeOf))),
  ].join("\n");
}
