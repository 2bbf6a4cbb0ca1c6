// The one verdict that /healthz, the fleet and the metrics give. To add a cause, add its part and a row of CHECKS.
import { isoTime } from "../../pnm/measurements/measurement.js";
import type { Collector } from "../collect/probe/collector.js";
import type { AlarmDispatcher } from "./alarms/dispatcher.js";
import type { NoiseWatch } from "./noise/noise-watch.js";
import type { Plant } from "./plant/plant.js";
import type { Archive } from "./archive/archive.js";
import type { Reading } from "./reading.js";
import type { Stores } from "./stores.js";
import type { Tuner } from "./tuner/tuner.js";
import type { Schedule } from "./tv/schedule.js";
import type { Timers } from "./tv/timers/timers.js";
import { type Cause, CAUSES, type Health } from "./verdict.js";

/** A tuner reports every second. */
const MAX_SILENT_SECONDS = 10;
const MAX_PROBLEMS_PER_CAUSE = 10;
const MAX_TEXT_LENGTH = 400;

interface ProbeParts {
  tuners: Tuner[];
  noise: NoiseWatch[];
  stores: Stores;
  alarms: AlarmDispatcher;
  timers: Timers;
  schedule: Schedule;
  archive: Archive;
  plant: Plant;
  collector?: Collector;
}

/** Returns a sentence for each thing that is wrong now. */
type Check = (probe: ProbeParts) => (string | undefined)[];

/** A radio that delivers samples with no signal in them works: that raises an alarm, and does not affect health. */
function inputProblem({ state, problem, noInputSince }: Reading): string | undefined {
  if (state === "failed" || state === "ended") return problem ?? `Its input has ${state}.`;
  if (noInputSince === undefined) return undefined;
  return `It has had no input since ${isoTime(Math.floor(noInputSince))}. ${problem ?? ""}`.trim();
}

/** A tuner that goes round its channels is judged on its last visit to each. */
function tunerProblems(tuner: Tuner): (string | undefined)[] {
  const { name, thread, reading } = tuner;
  if (thread.silentSeconds > MAX_SILENT_SECONDS)
    return [`Tuner "${name}": Its thread has not reported for ${Math.floor(thread.silentSeconds)} s.`];
  if (!thread.isUp) return [reading.problem && `Tuner "${name}": ${reading.problem}`];
  return tuner.monitoredChannels.map((channel) => {
    const last = tuner.measurementsOf(channel).reading;
    const problem = last && inputProblem(last);
    return problem && `Tuner "${name}"${channel === name ? "" : `, channel "${channel}"`}: ${problem}`;
  });
}

const CHECKS: [Cause, Check][] = [
  ["tuner", ({ tuners }) => tuners.flatMap(tunerProblems)],
  ["tuner", ({ noise }) => noise.map(({ name, problem }) => problem && `Return band "${name}": ${problem}`)],
  [
    "redis",
    ({ stores: { link, claim, histories } }) => [link?.problem ?? claim.problem ?? histories.redisProblem],
  ],
  ["state", ({ stores }) => [stores.file.problem]],
  ["history", ({ stores }) => stores.histories.problems],
  ["guide", ({ stores }) => [stores.guide.problem]],
  ["recording", ({ archive, schedule }) => [...archive.problems, ...schedule.problems]],
  ["timers", ({ timers }) => timers.problems],
  ["plant", ({ plant }) => [plant.problem]],
  ["collect", ({ collector }) => collector?.problems ?? []],
  ["alarms", ({ alarms }) => [...alarms.problems, alarms.captures.problem]],
];

function shortened(texts: string[]): string[] {
  const kept = texts.slice(0, MAX_PROBLEMS_PER_CAUSE).map((text) => text.slice(0, MAX_TEXT_LENGTH));
  return kept.length < texts.length
    ? [...kept, `And ${texts.length - kept.length} more of that kind.`]
    : kept;
}

/** Only a probe that cannot save its state is failing. With any other problem, the rest of it still works. */
export function healthOf(probe: ProbeParts): Health {
  const problems = CHECKS.flatMap(([cause, check]) => {
    const texts = new Set(check(probe).filter((text) => text !== undefined));
    return shortened([...texts]).map((text) => ({ cause, text }));
  });
  const causes = [...new Set(problems.map(({ cause }) => cause))];
  return {
    status: causes.includes("state") ? "failing" : causes.length > 0 ? "degraded" : "ok",
    causes,
    problems,
  };
}

/** The same verdict without the names of files, hosts and channels. */
export function withoutDetails(health: Health): Health {
  return { ...health, problems: health.causes.map((cause) => ({ cause, text: CAUSES[cause as Cause] })) };
}
