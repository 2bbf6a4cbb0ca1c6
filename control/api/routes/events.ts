import { filter, interval, map, merge, mergeMap, type Observable, startWith } from "rxjs";
import { z } from "zod";
import { rounded } from "../../../common/units.js";
import { onOrOff } from "../../../common/options/option-types.js";
import type { Pictures } from "../../probe/reading.js";
import type { Tuner } from "../../probe/tuner/tuner.js";
import type { Routes } from "../app.js";

/** Proxies close idle streams, so a comment is sent this often. */
const COMMENT_MS = 15_000;

export interface PicturesEvent extends Pictures {
  tuner: string;
  channel?: string;
  time: number;
  /** The spectra so far, oldest first. They are sent in the first event, and after a change of channel. */
  earlier?: { time: number; levels: number[] }[];
}

const frame = (event: string, data: object): string => `event: ${event}\ndata: ${JSON.stringify(data)}\n\n`;

/** Emits at once, and then on each of the tuner's readings. */
function ticksOf(tuner: Tuner): Observable<unknown> {
  return tuner.events.pipe(
    filter(({ type }) => type === "tick"),
    startWith(undefined),
  );
}

function readingsOf(tuner: Tuner): Observable<string> {
  return ticksOf(tuner).pipe(
    map(() => frame("reading", { tuner: tuner.name, channel: tuner.channel?.name, ...tuner.reading })),
  );
}

function cuesAndAlertsOf({ name: tuner, events }: Tuner): Observable<string> {
  return events.pipe(
    mergeMap((event) => {
      if (event.type === "cue") return [frame("cue", { tuner, channel: event.channel, ...event.cue })];
      return event.type === "alert"
        ? [frame("alert", { tuner, channel: event.channel, ...event.alert })]
        : [];
    }),
  );
}

function picturesOf(tuner: Tuner): Observable<string> {
  let shown: string | undefined;
  const describe = (): PicturesEvent => {
    const channel = tuner.channel?.name;
    const latest = channel === undefined ? undefined : tuner.measurementsOf(channel);
    const spectra = channel === shown ? undefined : (latest?.spectra ?? []);
    const earlier = spectra?.map(({ time, levels }) => ({
      time,
      levels: Array.from(levels, (db) => rounded(db, 1)),
    }));
    shown = channel;
    return {
      tuner: tuner.name,
      channel,
      time: latest?.spectra.at(-1)?.time ?? 0,
      ...latest?.pictures,
      earlier,
    };
  };
  return ticksOf(tuner).pipe(map(() => frame("pictures", describe())));
}

export const eventRoutes: Routes = (app, probe, streams) => {
  const querystring = z.object({
    tuner: z.string().optional().describe("(default: all)"),
    pictures: onOrOff().default(false).describe("the spectrum and the constellation too"),
  });
  const summary =
    "Server-sent events: each tuner's `reading` and `pictures` every second, and each `alarm`, emergency `alert` and SCTE-35 `cue`";

  app.get(
    "/api/events",
    { exposeHeadRoute: false, schema: { tags: ["measurements"], summary, querystring } },
    ({ query }, reply) => {
      const tuners = query.tuner === undefined ? probe.tuners : [probe.tuner(query.tuner)];
      const alarms = probe.alarms.tracker.events.pipe(
        filter(({ alarm }) => alarm.tuner === (query.tuner ?? alarm.tuner)),
      );
      const stream = streams.create(reply, "text/event-stream");
      const subscription = merge(
        interval(COMMENT_MS).pipe(
          startWith(0),
          map(() => ":\n\n"),
        ),
        ...tuners.map(readingsOf),
        ...tuners.map(cuesAndAlertsOf),
        ...(query.pictures ? tuners.map(picturesOf) : []),
        alarms.pipe(map((event) => frame("alarm", event))),
      ).subscribe((text) => stream.write(text));
      stream.onClose(() => subscription.unsubscribe());
    },
  );
};
