import { filter, interval, map, merge, type Observable, startWith } from "rxjs";
import { z } from "zod";
import { rounded } from "../../../common/units.js";
import { onOrOff } from "../../../common/options/option-types.js";
import type { Pictures } from "../../probe/reading.js";
import type { Tuner } from "../../probe/tuner/tuner.js";
import type { Routes } from "../app.js";

/** Proxies close a stream that is silent for long. */
const COMMENT_MS = 15_000;

export interface PicturesEvent extends Pictures {
  tuner: string;
  channel?: string;
  time: number;
  /** In the first, and after a change of channel: the spectra so far, oldest first. */
  earlier?: { time: number; levels: number[] }[];
}

const frame = (event: string, data: object): string => `event: ${event}\ndata: ${JSON.stringify(data)}\n\n`;

/** Starts with how the tuner stands. */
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

function picturesOf(tuner: Tuner): Observable<string> {
  let shown: string | undefined;
  const describe = (): PicturesEvent => {
    const channel = tuner.channel?.name;
    const view = channel === undefined ? undefined : tuner.viewOf(channel);
    const spectra = channel === shown ? undefined : (view?.spectra ?? []);
    const earlier = spectra?.map(({ time, levels }) => ({
      time,
      levels: Array.from(levels, (db) => rounded(db, 1)),
    }));
    shown = channel;
    return { tuner: tuner.name, channel, time: view?.spectra.at(-1)?.time ?? 0, ...view?.pictures, earlier };
  };
  return ticksOf(tuner).pipe(map(() => frame("pictures", describe())));
}

export const eventRoutes: Routes = (app, probe, outlets) => {
  const querystring = z.object({
    tuner: z.string().optional().describe("(default: all)"),
    pictures: onOrOff().default(false).describe("the spectrum and the constellation too"),
  });
  const summary = "Server-sent events: each tuner's `reading` and `pictures` every second, and each `alarm`";

  app.get(
    "/api/events",
    { exposeHeadRoute: false, schema: { tags: ["measurements"], summary, querystring } },
    ({ query }, reply) => {
      const tuners = query.tuner === undefined ? probe.tuners : [probe.tuner(query.tuner)];
      const alarms = probe.alarms.board.events.pipe(
        filter(({ alarm }) => alarm.tuner === (query.tuner ?? alarm.tuner)),
      );
      const outlet = outlets.create(reply, "text/event-stream");
      const subscription = merge(
        interval(COMMENT_MS).pipe(
          startWith(0),
          map(() => ":\n\n"),
        ),
        ...tuners.map(readingsOf),
        ...(query.pictures ? tuners.map(picturesOf) : []),
        alarms.pipe(map((event) => frame("alarm", event))),
      ).subscribe((text) => outlet.write(text));
      outlet.onClose(() => subscription.unsubscribe());
    },
  );
};
