import { setTimeout as sleep } from "node:timers/promises";
import { pino } from "pino";
import type { FleetView } from "../../control/api/routes/fleet.js";
import { Heartbeat } from "../../control/probe/fleet/heartbeat.js";
import { NameClaim } from "../../control/probe/fleet/name-claim.js";
import type { ProbeStatus } from "../../control/probe/fleet/member.js";
import { emptyState } from "../../control/probe/state.js";
import { History, historyOptions } from "../../control/store/history.js";
import { keyOf, openRedis } from "../../control/store/redis-client.js";
import { RedisLink } from "../../control/store/redis-link.js";
import { range } from "../../common/maths.js";
import type { Benchmark } from "../benchmark.js";
import { inScratchFolder } from "../command.js";
import { getJson, withProbe, withRedis } from "./servers.js";

const PROBES = 1000;
const SECONDS = 60;
const TUNER = "roof";

function statusOf(number: number): ProbeStatus {
  const figures = {
    standard: "dvb-t2",
    mode: "32K 256-QAM 2/3",
    merDb: 27.31,
    marginDb: 7.61,
    frequencyHz: 474e6,
  };
  const channels = range(21, 28).map((channel) => `Channel ${channel}`);
  const alarm = {
    id: 1,
    tuner: TUNER,
    channel: channels[0],
    kind: "lock",
    text: "No lock.",
    raisedAt: 1.8e9,
  } as const;
  const alarms = number % 10 === 0 ? [alarm] : [];
  return {
    tuners: [{ name: TUNER, state: "locked", channel: channels[0], channels, ...figures }],
    alarms,
    alarmCount: alarms.length,
  };
}

/** Runs a probe's real heartbeat and history on their own connections, with fixed readings in place of a tuner. */
async function simulate(redis: string, number: number): Promise<void> {
  const name = `probe-${number}`;
  const ignore = (): void => undefined;
  await sleep((5000 * number) / PROBES);
  const link = await RedisLink.open(redis, ignore);
  const history = await History.open(historyOptions.parse({ redis, probe: `${name}/${TUNER}` }), ignore);
  const reporter = {
    claim: new NameClaim(name, String(number)),
    state: emptyState(),
    status: () => statusOf(number),
    retune: () => Promise.resolve(),
  };
  const heartbeat = new Heartbeat(link, reporter, pino({ level: "silent" }), true);
  const startedAt = Date.now();
  heartbeat.start();
  for (let second = 0; second < SECONDS; second++) {
    const data = {
      merDb: 27.31,
      leastMerDb: 27.1,
      frequencyOffsetHz: 120,
      counters: { blocks: 930, failedBlocks: 0 },
    };
    history.add({ series: "seconds", id: `${startedAt}:${second}`, time: Date.now() / 1000, data });
    await sleep(startedAt + 1000 * (second + 1) - Date.now());
  }
  await Promise.all([history.settle(), heartbeat.close()]);
  history.close();
  link.close();
}

/** The sorted durations of the requests in milliseconds, while all the probes are reporting. */
async function timeFleet(url: string): Promise<number[]> {
  const times: number[] = [];
  await sleep(10_000);
  for (let request = 0; request < SECONDS - 20; request++) {
    const startedAt = performance.now();
    const { probes } = await getJson<FleetView>(`${url}/api/fleet`);
    times.push(performance.now() - startedAt);
    if (probes.filter(({ silent }) => !silent).length !== PROBES + 1)
      throw new Error("A probe is missing or silent.");
    await sleep(1000);
  }
  return times.sort((a, b) => a - b);
}

async function measure(redis: string, url: string): Promise<string> {
  const numbers = range(1, PROBES);
  const [times] = await Promise.all([timeFleet(url), ...numbers.map((number) => simulate(redis, number))]);
  const client = await openRedis(redis);
  const lengths = await Promise.all(
    numbers.map((number) => client.xlen(keyOf(`probe-${number}/${TUNER}`, "seconds"))),
  );
  client.disconnect();
  const stored = lengths.reduce((total, length) => total + length, 0);
  const [median, worst] = [times[times.length >> 1], times[times.length - 1]].map(Math.round);
  return `${stored} of ${PROBES * SECONDS} records stored; /api/fleet in ${median} ms, at worst ${worst} ms`;
}

export const FLEET_BENCHMARK: Benchmark = {
  name: "probe/fleet",
  run: () =>
    inScratchFolder((folder) =>
      withRedis(folder, (redis) => withProbe(["--redis", redis], folder, (url) => measure(redis, url))),
    ),
};
