// The exit status that --fail-on asks of an analysis.
import { z } from "zod";
import { SettopError } from "../../common/failure.js";
import { counted } from "../../common/units.js";
import type { Analysis } from "../../demux/monitor/analysis.js";
import { FAULT_KIND, type NotMeasured } from "../../demux/monitor/fault.js";
import { INDICATORS } from "../../demux/monitor/indicators.js";
import { CAUSE } from "../../receiver/content/coverage.js";
import type { Input } from "../../receiver/sources/description.js";
import { unmeasuredText } from "../dashboard/fault-text.js";

const STATUS = { faultFound: 4, notJudged: 5 };
const MAX_CAUSES = 5;
const TRACK_OF_KIND = new Map(Object.entries({ black: "video", frozen: "video", silent: "audio" }));
const SERVICE_KINDS: string[] = [FAULT_KIND.outage, FAULT_KIND.scrambled, FAULT_KIND.missingTrack];
const KINDS = [...Object.values(FAULT_KIND), ...TRACK_OF_KIND.keys(), ...INDICATORS.map(({ name }) => name)];
const PRIORITIES = new Map(
  [1, 2, 3].map((level) => [
    `priority${level}`,
    INDICATORS.filter(({ priority }) => priority === level).map(({ name }) => name),
  ]),
);
const CHOICES = ["any", ...PRIORITIES.keys(), ...KINDS];
/** Where there was nothing to see or hear, or it is not the service's main sound, nothing was missed. */
const HARMLESS_CAUSES: string[] = [CAUSE.absent, CAUSE.otherSound];
/** A track counts as judged if this share was covered, as a decoder must first wait for a key frame. */
const MIN_COVERED_SHARE = 0.9;

export const failOnSchema = z.object({
  failOn: z
    .array(z.string())
    .optional()
    .describe(
      `exit with status ${STATUS.faultFound} on these faults, or ${STATUS.notJudged} if one cannot be judged: ` +
        "any, priority1 to priority3, or kinds such as outage,black,PID_error",
    ),
});

export interface Verdict {
  status: number;
  /** Why, for people. */
  lines: string[];
}

function choiceOf(word: string): string {
  const plain = (text: string): string => text.trim().toLowerCase().replaceAll("_", "-");
  const choice = CHOICES.find((each) => plain(each) === plain(word));
  if (choice) return choice;
  throw new SettopError(
    "usage",
    `--fail-on must be among ${CHOICES.join(", ")}, not ${JSON.stringify(word)}.`,
  );
}

/** Reads the words of --fail-on, each of which may be a list. `hasContent` says that --content was given. */
export function parseFailOn(lists: string[], hasContent: boolean): string[] {
  const choices = lists.flatMap((list) => list.split(",")).map(choiceOf);
  const needy = hasContent ? undefined : choices.find((choice) => TRACK_OF_KIND.has(choice));
  if (needy)
    throw new SettopError("usage", `--fail-on ${needy} needs --content, which decodes the services.`);
  return choices;
}

/** Why this input cannot have a fault of this kind, if it cannot. */
function whyImpossible(kind: string, { samples, source }: Input): string | undefined {
  if (kind === FAULT_KIND.carrierLost && !samples) return "the input is not a radio signal";
  if (kind === FAULT_KIND.inputLost && !source.live) return "the input is not live";
  return undefined;
}

function unjudgedServices({ services, notMeasured }: Analysis, kind: string): NotMeasured[] {
  const said = notMeasured.filter(
    ({ what }) => what === kind || /^availability|^the declared service/.test(what),
  );
  if (said.length > 0) return said;
  if (services.length === 0) return [{ what: "availability", cause: "the stream lists no service" }];
  return services
    .filter(({ state = "not-measured" }) => state === "not-measured")
    .map(({ id }) => ({ what: "availability", serviceId: id, cause: "too little of it came" }));
}

function unjudgedContent({ services, notMeasured }: Analysis, trackKind: string): NotMeasured[] {
  const tracks = services.flatMap(({ id, content }) =>
    (content?.tracks ?? []).filter(({ kind }) => kind === trackKind).map((track) => ({ id, ...track })),
  );
  const missed = tracks.flatMap(({ id, pid, coveredSeconds, notMeasured: gaps }) => {
    const harmful = gaps.filter(({ cause }) => !HARMLESS_CAUSES.includes(cause));
    const seconds = harmful.reduce((total, gap) => total + gap.seconds, coveredSeconds);
    const cause = harmful.map((gap) => gap.cause).join("; ");
    return coveredSeconds < MIN_COVERED_SHARE * seconds
      ? { what: `${trackKind} on PID ${pid}`, serviceId: id, cause }
      : [];
  });
  const unread = notMeasured.filter(({ what }) => what === "pictures and sound");
  if (missed.length + unread.length > 0 || tracks.some(({ coveredSeconds }) => coveredSeconds > 0))
    return [...unread, ...missed];
  return [{ what: trackKind, cause: "none was decoded" }];
}

function unjudgedOf(kind: string, analysis: Analysis, input: Input): NotMeasured[] {
  const impossible = whyImpossible(kind, input);
  if (impossible) return [{ what: kind, cause: impossible }];
  if (SERVICE_KINDS.includes(kind)) return unjudgedServices(analysis, kind);
  const trackKind = TRACK_OF_KIND.get(kind);
  if (trackKind) return unjudgedContent(analysis, trackKind);
  const said = analysis.notMeasured
    .filter(({ what }) => what.split(/[, ]+/).includes(kind))
    .map((entry) => ({ ...entry, what: kind }));
  const isUnmeasured = analysis.indicators.some(({ name, measured }) => name === kind && measured === false);
  return said.length === 0 && isUnmeasured ? [{ what: kind, cause: "it was not measured" }] : said;
}

/** A fault that was found outranks one that could not be judged. */
export function verdictOf(
  choices: string[],
  analysis: Analysis | undefined,
  input: Input,
  hasContent: boolean,
): Verdict {
  if (!analysis)
    return { status: STATUS.notJudged, lines: ["Not judged: the input has no transport stream."] };
  const possible = KINDS.filter(
    (kind) => !whyImpossible(kind, input) && (hasContent || !TRACK_OF_KIND.has(kind)),
  );
  const kinds = new Set(
    choices.flatMap((choice) => (choice === "any" ? possible : (PRIORITIES.get(choice) ?? choice))),
  );
  const found = analysis.faultTotals.filter(
    ({ kind, faults }) => faults > 0 && (kinds.has(kind) || choices.includes("any")),
  );
  if (found.length > 0) {
    const counts = found.map(({ kind, faults }) => `${kind} (${counted(faults, "fault")})`);
    return { status: STATUS.faultFound, lines: [`Failed on ${counts.join(", ")}.`] };
  }
  const causes = unmeasuredText([...kinds].flatMap((kind) => unjudgedOf(kind, analysis, input)));
  const lines = causes.slice(0, MAX_CAUSES).map((cause) => `Not judged: ${cause}.`);
  if (causes.length > MAX_CAUSES) lines.push(`There are ${causes.length - MAX_CAUSES} more causes.`);
  return { status: causes.length > 0 ? STATUS.notJudged : 0, lines };
}
