import { megahertz, signalText, widthText } from "../../../receiver/band/carrier-text.js";
import { holds } from "../../../receiver/band/place.js";
import type { AlarmSettings } from "../../config/alarms.js";
import type { Alarm } from "../alarms/alarm.js";
import { extended, type Streak } from "../alarms/streak.js";
import type { AlarmTracker } from "../alarms/tracker.js";
import type { Band } from "./band.js";
import { type BandCarrier, placeOf } from "./reading.js";

export const isAlarmOf = ({ kind, frequencyHz = NaN }: Alarm, carrier: BandCarrier): boolean =>
  kind === "unexpected" && holds(placeOf(carrier), frequencyHz);

function textOf(carrier: BandCarrier): string {
  const place = megahertz(placeOf(carrier).centreHz);
  const size = `${widthText(carrier)} wide, at ${carrier.levelDbfs} dBFS`;
  return `An unexpected carrier is at ${place}: ${signalText(carrier)}, ${size}.`;
}

/** Raises and clears the alarms for the carriers that should not be in a band. */
class BandAlarms {
  /** By the carrier's number. */
  private arrivals = new Map<number, Streak>();
  private readonly departures = new WeakMap<Alarm, Streak>();

  constructor(
    private readonly band: Band,
    private readonly tracker: AlarmTracker,
    private readonly settings: AlarmSettings,
  ) {}

  judge(time: number): void {
    const { name, unexpected } = this.band;
    const active = this.tracker.active.filter(({ tuner, kind }) => tuner === name && kind === "unexpected");
    const fresh = unexpected.filter((carrier) => !active.some((alarm) => isAlarmOf(alarm, carrier)));
    this.arrivals = new Map(
      fresh.map(({ carrier }) => [carrier, extended(this.arrivals.get(carrier), time)]),
    );
    for (const carrier of fresh) {
      const { length = 0, since: startedAt } = this.arrivals.get(carrier.carrier) ?? {};
      const subject = { tuner: name, channel: name, frequencyHz: placeOf(carrier).centreHz };
      if (length >= this.settings.raiseSeconds)
        this.tracker.raise({ ...subject, kind: "unexpected", text: textOf(carrier), startedAt });
    }
    for (const alarm of active) {
      const streak = extended(this.departures.get(alarm), time);
      if (unexpected.some((carrier) => isAlarmOf(alarm, carrier))) this.departures.delete(alarm);
      else if (streak.length < this.settings.clearSeconds) this.departures.set(alarm, streak);
      else this.tracker.clear(alarm, { endedAt: streak.since });
    }
  }
}

export function watchUnexpected(band: Band, tracker: AlarmTracker, settings: AlarmSettings): void {
  const alarms = new BandAlarms(band, tracker, settings);
  band.tuner.events.subscribe((event) => {
    if (event.type === "tick" && event.band) alarms.judge(event.reading.time);
  });
}
