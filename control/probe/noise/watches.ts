import type { Logger } from "pino";
import type { Config } from "../../config/schema.js";
import type { AlarmDispatcher } from "../alarms/dispatcher.js";
import type { Histories } from "../histories.js";
import { NoiseWatch } from "./noise-watch.js";

/** Makes the config's watches, and joins them to the probe's alarms and histories. */
export function noiseWatchesOf(
  config: Config,
  log: Logger,
  dispatcher: AlarmDispatcher,
  histories: Histories,
): NoiseWatch[] {
  const { tracker } = dispatcher;
  return config.noise.map((each) => {
    const { name } = each;
    const watch = new NoiseWatch(each, {
      log,
      settings: config.alarms,
      alarms: {
        active: () => tracker.active.filter(({ tuner }) => tuner === name),
        raise: (fields) => tracker.raise({ tuner: name, channel: name, ...fields }),
        clear: (alarm, ending) => tracker.clear(alarm, ending),
      },
      addToHistory: (record) => histories.add(record, name, name),
    });
    dispatcher.watches.push(watch);
    return watch;
  });
}
