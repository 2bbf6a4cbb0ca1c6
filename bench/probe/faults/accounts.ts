// Compares what a probe has kept with what was sent to it and asked of it. Each check lists what it cannot account for.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { type Alarm, isActive } from "../../../control/probe/alarms/alarm.js";
import type { SpanView } from "../../../control/api/routes/archive.js";
import { isOver, type Recording } from "../../../control/probe/tv/recording.js";
import { fetchOk, getJson } from "../servers.js";
import { BIT_RATE, markersIn } from "./feed.js";
import { type Site, STANDING_NAME } from "./site.js";

/** The edge of a gap may be this far from the packets that it lost. */
const GAP_TOLERANCE_SECONDS = 1;
/** An input that is lost for this long raises an alarm, if the probe has been running for as long. */
const ALARM_SECONDS = 12;
/** A complete recording has at least this share of the feed's bytes. The rest is the multiplex's own. */
const MIN_SERVICE_SHARE = 0.3;

export interface Span {
  start: number;
  end: number;
}

export interface Account {
  /** What was checked, such as "12 timers". */
  checked: string;
  unaccounted: string[];
}

const overlap = (a: Span, b: Span): number => Math.min(a.end, b.end) - Math.max(a.start, b.start);
const timeText = (seconds: number): string => new Date(1000 * seconds).toISOString().slice(11, 21);

/** Every file is in the index, and every marker is recorded once or lies in a gap that the index names. */
export async function accountForSegments({ url, data, feed }: Site, { start, end }: Span): Promise<Account> {
  const { segments, gaps } = await getJson<SpanView>(`${url}/api/archive/${STANDING_NAME}`);
  const folder = join(data, "archive", STANDING_NAME);
  const files = readdirSync(folder).filter((name) => name.endsWith(".ts"));
  const counts = new Uint8Array(feed.sentAt.length);
  for (const file of files)
    for (const serial of markersIn(readFileSync(join(folder, file)))) counts[serial]++;
  const isExcused = (time: number): boolean =>
    time < start ||
    time > end ||
    gaps.some((gap) => overlap(gap, { start: time, end: time }) > -GAP_TOLERANCE_SECONDS);
  const lost = feed.sentAt.filter((time, serial) => counts[serial] === 0 && !isExcused(time));
  const listed = segments.map(({ file }) => file);
  return {
    checked: `${files.length} segments with ${counts.filter(Boolean).length} of ${counts.length} markers and ${gaps.length} gaps`,
    unaccounted: [
      ...files.filter((file) => !listed.includes(file)).map((file) => `${file} is not listed`),
      ...listed.filter((file) => !files.includes(file)).map((file) => `${file} is gone`),
      ...new Set(lost.map((time) => `packets lost at ${timeText(Math.floor(time))}`)),
      ...(counts.some((count) => count > 1) ? ["packets recorded twice"] : []),
    ],
  };
}

async function problemOf(url: string, recording: Recording): Promise<string | undefined> {
  const { id, start, end, files, state, problem, missingSeconds = 0 } = recording;
  if (!isOver(recording)) return "has not ended";
  if (state === "failed") return problem === undefined ? "failed with no cause" : undefined;
  const parts = files.map(async (_, index) =>
    (await fetchOk(`${url}/api/recordings/${id}/files/${index}`)).arrayBuffer(),
  );
  const bytes = (await Promise.all(parts)).reduce((total, { byteLength }) => total + byteLength, 0);
  const keptSeconds = end - start - missingSeconds - 2 * GAP_TOLERANCE_SECONDS;
  return 8 * bytes < MIN_SERVICE_SHARE * BIT_RATE * keptSeconds ? "is shorter than it says" : undefined;
}

/** Every timer that the probe accepted is still there, and its recording has ended with its files or with a cause. */
export async function accountForTimers({ url }: Site, titles: string[], endedAt: number): Promise<Account> {
  const recordings = await getJson<Recording[]>(`${url}/api/recordings`);
  const problems = titles.map(async (title) => {
    const own = recordings.filter((each) => each.title === title && each.start < endedAt);
    const problem =
      own.length === 1 ? await problemOf(url, own[0]).catch(String) : `has ${own.length} recordings`;
    return problem === undefined ? [] : [`${title} ${problem}`];
  });
  return { checked: `${titles.length} timers`, unaccounted: (await Promise.all(problems)).flat() };
}

/** Every alarm that was announced is in the log and has cleared, and every lost input that the probe could see has one. */
export async function accountForAlarms(
  { url, announced }: Site,
  faults: Record<string, Span[] | undefined>,
): Promise<Account> {
  const log = await getJson<Alarm[]>(`${url}/api/alarms`);
  const { kills = [], "full disks": fullDisks = [], "lost inputs": lostInputs = [] } = faults;
  // What happens on a full disk is only in memory, and a kill before there is room takes it.
  const unsaved = fullDisks.filter((full) =>
    kills.some(({ start }) => start > full.start && start < full.end + 3),
  );
  const wasUnsaved = (span: Span): boolean => unsaved.some((full) => overlap(full, span) >= -1);
  const forgotten = announced.filter(
    ({ id, raisedAt }) => !log.some((each) => each.id === id && each.raisedAt === raisedAt),
  );
  const excused = forgotten.filter(({ raisedAt }) => wasUnsaved({ start: raisedAt, end: raisedAt }));
  const visible = lostInputs.filter(
    (lost) =>
      lost.end - lost.start > ALARM_SECONDS &&
      !wasUnsaved(lost) &&
      kills.every((kill) => overlap(kill, lost) < -ALARM_SECONDS),
  );
  const hasAlarm = (lost: Span): boolean =>
    log.some(
      ({ startedAt, raisedAt, clearedAt = Infinity }) =>
        overlap({ start: startedAt ?? raisedAt, end: clearedAt }, lost) > 0,
    );
  return {
    checked: `${log.length} alarms (and ${excused.length} announced only, as a kill came while the disk was full)`,
    unaccounted: [
      ...forgotten
        .filter((alarm) => !excused.includes(alarm))
        .map(({ id, raisedAt }) => `alarm ${id} of ${timeText(raisedAt)} is gone`),
      ...log.filter(isActive).map(({ id, kind }) => `alarm ${id} (${kind}) has not cleared`),
      ...visible.filter((lost) => !hasAlarm(lost)).map(({ start }) => `no alarm at ${timeText(start)}`),
    ],
  };
}
