import { setTimeout as sleep } from "node:timers/promises";
import type { TvService } from "../../control/probe/tv/lineup.js";
import { range } from "../../common/maths.js";
import { meanOf } from "../../pnm/measurements/statistics.js";
import type { Benchmark } from "../benchmark.js";
import { inScratchFolder } from "../command.js";
import { fetchOk, getJson, getText, withProbe } from "./servers.js";

const WARM_UP_MINUTES = 2;
const MINUTES = 20;
const STRETCHES = 5;
const ROUND_SECONDS = 10;
const PAGES = [
  "/api/fleet",
  "/api/tuners/Cable",
  "/api/plots/trends?tuner=Cable&channel=Cable",
  "/api/plots/line?tuner=Cable",
  "/api/alarms",
  "/xmltv.xml",
];

function post(url: string, body: object): Promise<Response> {
  return fetchOk(url, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  });
}

/** Reads a stream for most of a round, and disconnects. */
async function listen(url: string): Promise<void> {
  const signal = AbortSignal.timeout(800 * ROUND_SECONDS);
  await (await fetchOk(url, { signal })).arrayBuffer().catch(() => undefined);
}

/** What viewers and a dashboard do in ten seconds. Returns the probe's metrics. */
async function runRound(url: string, number: number): Promise<string> {
  const rest = sleep(1000 * ROUND_SECONDS);
  const services = await getJson<TvService[]>(`${url}/api/services`);
  const steady = services.filter(({ name }) => !name.startsWith("Satellite")).map(({ id }) => id);
  if (number % 3 === 0)
    await post(`${url}/api/tuners/Satellite/tune`, number % 2 ? { channel: "In the rain" } : {});
  if (number % 6 === 1) await post(`${url}/api/recordings`, { service: steady[0], durationSeconds: 20 });
  await Promise.all([
    ...[...steady, ...steady].map((id) => listen(`${url}/stream/${id}`)),
    listen(`${url}/api/events?pictures=on`),
    ...PAGES.map(async (page) => (await fetchOk(url + page)).arrayBuffer()),
  ]);
  await rest;
  const metrics = await getText(`${url}/metrics`);
  if (/^settop_tuner_restarts_total\S* [1-9]/m.test(metrics))
    throw new Error("A tuner's thread was restarted.");
  return metrics;
}

function megabytesIn(stretch: string[], metric: string): number[] {
  return stretch.map((metrics) => Number(new RegExp(`^${metric} (\\d+)`, "m").exec(metrics)?.[1]) / 2 ** 20);
}

/** Reports the minimum of the heap, which it has just after a garbage collection, as that is where a leak shows. */
async function measure(url: string): Promise<string> {
  const [skipped, count] = [WARM_UP_MINUTES, MINUTES].map((minutes) => (60 * minutes) / ROUND_SECONDS);
  const readings: string[] = [];
  await sleep(30_000);
  for (let number = 0; number < skipped + count; number++) readings.push(await runRound(url, number));
  const size = count / STRETCHES;
  const stretches = range(0, STRETCHES - 1).map((i) => readings.slice(skipped + i * size).slice(0, size));
  const resident = stretches.map((each) => meanOf(megabytesIn(each, "process_resident_memory_bytes")));
  const heap = stretches.map((each) => Math.min(...megabytesIn(each, "nodejs_heap_size_used_bytes")));
  const [residents, heaps] = [resident, heap].map((list) => list.map(Math.round).join(", "));
  return `in each ${MINUTES / STRETCHES} minutes: ${residents} MB resident; main heap ${heaps} MB`;
}

export const SOAK_BENCHMARK: Benchmark = {
  name: "probe/soak",
  run: () => inScratchFolder((folder) => withProbe(["--demo"], folder, measure)),
};
