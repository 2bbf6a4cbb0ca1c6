// Which tuners share a thread. A thread costs tens of megabytes and several open files, and a feed needs little of one.
import { availableParallelism } from "node:os";
import { clamp } from "../../../common/maths.js";
import { MAX_DEFAULT_THREADS } from "../../../receiver/demodulator.js";
import { openInput } from "../../../receiver/sources/input.js";
import { channelsOf } from "../../config/inputs.js";
import type { Channel, Config, TunerConfig } from "../../config/schema.js";
import { bufferLengths } from "../alarms/captures.js";
import type { TunerSetup } from "./supervisor.js";
import { TunerThread } from "./tuner-thread.js";

const MIN_SHARED_THREADS = 2;
const MAX_SHARED_THREADS = 4;
/** The demodulators divide these among them, or two a core. Each would otherwise start one for every core. */
const MAX_DECODING_THREADS = 64;

async function isPacketFeed({ input, flags }: Channel): Promise<boolean> {
  if (input === undefined || input === "-") return false;
  const opened = await openInput(input, flags).catch(() => undefined);
  return opened !== undefined && opened.samples === undefined;
}

/** A channel that is added later is on the tuner's own input, so that counts too. */
async function hasOnlyPacketFeeds(tuner: TunerConfig): Promise<boolean> {
  const { base } = tuner;
  const channels = new Set([...channelsOf(tuner), ...((base.input ?? base.simulate) ? [base] : [])]);
  for (const channel of channels) if (!(await isPacketFeed(channel))) return false;
  return true;
}

/** Returns each tuner's setup, in the config's order. */
export async function planThreads(
  { tuners, alarms }: Pick<Config, "tuners" | "alarms">,
  cores = availableParallelism(),
): Promise<TunerSetup[]> {
  const count = clamp(cores, MIN_SHARED_THREADS, MAX_SHARED_THREADS);
  const threads = Array.from({ length: count }, () => new TunerThread("shared"));
  const areFeeds = await Promise.all(tuners.map(hasOnlyPacketFeeds));
  const demodulators = areFeeds.filter((isFeed) => !isFeed).length;
  const defaultThreads = Math.min(
    cores,
    MAX_DEFAULT_THREADS,
    Math.ceil(Math.min(2 * cores, MAX_DECODING_THREADS) / demodulators),
  );
  let feeds = 0;
  const threadOf = ({ band, input }: Channel, isFeed: boolean): TunerThread | undefined => {
    // A band shares its thread with the tuners of its carriers.
    if (band) return new TunerThread(input === "-" ? "standard input" : "own");
    return isFeed ? threads[feeds++ % count] : undefined;
  };
  return areFeeds.map((isFeed, i) => ({
    ...bufferLengths(alarms.capture),
    defaultThreads,
    sharedThread: threadOf(tuners[i].base, isFeed),
  }));
}
