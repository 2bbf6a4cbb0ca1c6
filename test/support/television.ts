import { onTestFinished, vi } from "vitest";
import { configSchema } from "../../control/config/schema.js";
import { Tuner } from "../../control/probe/tuner/tuner.js";
import { Guide } from "../../control/probe/tv/guide.js";
import { Lineup } from "../../control/probe/tv/lineup.js";
import { recordingRequestSchema } from "../../control/probe/tv/recording.js";
import { Schedule } from "../../control/probe/tv/schedule.js";
import { timerRequestSchema } from "../../control/probe/tv/timers/timer.js";
import { Timers } from "../../control/probe/tv/timers/timers.js";

export const seconds = (time) => Date.parse(time) / 1000;
export const iso = (time) => new Date(1000 * time).toISOString().replace(":00.000", "");

/** A real tuner whose thread is never started. `jobs` is what it would have been sent. */
export function idleTuner(name, channels, more = {}) {
  const given = {
    name,
    input: "udp://127.0.0.1:9",
    channels: channels.map((each) => ({ name: each })),
    ...more,
  };
  const [config] = configSchema.parse({ tuners: [given] }).tuners;
  const settings = { tuner: name, added: [] };
  const tuner = new Tuner(config, settings, {});
  const jobs = [];
  tuner.thread = { isUp: true, send: (job) => job.type === "cut" || jobs.push(job), stop: async () => {} };
  return Object.assign(tuner, { jobs, settings });
}

/** A schedule on a false clock. `layout` gives each tuner its channels, and each channel has one service, numbered from 1. */
export function television(data, now, layout = { a: ["x", "y"] }, state = { recordings: [] }) {
  vi.useFakeTimers({ now: Date.parse(now), toFake: ["Date", "setInterval", "clearInterval", "performance"] });
  const tuners = Object.entries(layout).map(([name, channels]) => idleTuner(name, channels));
  const config = configSchema.parse({ data, recordings: { freeBytes: 0, paddingSeconds: 0 } });
  const tv = { tuners, config, state, lineup: new Lineup([]), guide: new Guide() };
  const channels = [...new Set(Object.values(layout).flat())];
  for (const [i, name] of channels.entries()) {
    const services = [
      {
        id: 1,
        name: name.toUpperCase(),
        channel: String(i + 1),
        scrambled: false,
        streams: [{ kind: "video", codec: "H.264" }],
      },
    ];
    tv.lineup.update(name, { services, events: [] });
  }
  const schedule = (tv.schedule = new Schedule(state.recordings, tv, config, () => {}));
  const timers = new Timers(state, tv, () => {});
  timers.start();
  const close = async () => {
    timers.close();
    await schedule.close();
    vi.useRealTimers();
  };
  onTestFinished(close);
  return {
    ...tv,
    timers,
    close,
    addTimer: (request) => timers.add(timerRequestSchema.parse(request)),
    record: (request) => schedule.add(recordingRequestSchema.parse(request)),
    announce(channel, ...events) {
      tv.guide.update(
        channel,
        { events: events.map((event) => ({ serviceId: 1, durationSeconds: 1800, ...event })) },
        tv.lineup.all,
      );
      vi.advanceTimersByTime(500);
    },
    jumpTo(time) {
      vi.setSystemTime(Date.parse(time));
      vi.advanceTimersByTime(11_000);
    },
  };
}
