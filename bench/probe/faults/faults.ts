// An hour of random faults, which overlap. FAULT_SEED and FAULT_MINUTES in the environment give another run.
import { setTimeout as sleep } from "node:timers/promises";
import { Random } from "../../../common/random.js";
import type { Benchmark } from "../../benchmark.js";
import { inScratchFolder } from "../../command.js";
import { fetchOk, getJson } from "../servers.js";
import { accountForAlarms, accountForSegments, accountForTimers, type Span } from "./accounts.js";
import { now } from "./feed.js";
import { type Fault, Site } from "./site.js";

const SEED = Number(process.env.FAULT_SEED ?? 1);
const MINUTES = Number(process.env.FAULT_MINUTES ?? 60);
const PAUSE_SECONDS = [20, 140];
const FAULT_SECONDS = [1, 25];
const TIMER_SECONDS = [5, 40];
/** After the last fault, the timers end and the alarms clear. */
const SETTLING_SECONDS = 100;
const SERVICE_NUMBER = 10001;

const between = (random: Random, [min, max]: number[]): number => min + (max - min) * random.uniform();

/** Each kind has its own generator, so its schedule does not depend on how the others interleave. */
async function repeatFault(fault: Fault, random: Random, until: number): Promise<Span[]> {
  const spans: Span[] = [];
  for (
    let pause = between(random, PAUSE_SECONDS);
    now() + pause < until;
    pause = between(random, PAUSE_SECONDS)
  ) {
    await sleep(1000 * pause);
    const start = now();
    const mend = await fault();
    await sleep(1000 * between(random, FAULT_SECONDS));
    mend();
    spans.push({ start, end: now() });
  }
  return spans;
}

/** Asks for single recordings and daily timers, and returns the titles of those that the probe accepted. */
async function makeTimers(url: string, random: Random, until: number): Promise<string[]> {
  const accepted: string[] = [];
  for (let number = 1; now() < until; number++) {
    const title = `Timer ${number}`;
    const start = Math.round(now() + between(random, TIMER_SECONDS));
    const durationSeconds = Math.round(between(random, TIMER_SECONDS));
    const repeat = {
      start: new Date(1000 * start).toISOString().slice(11, 19),
      durationSeconds,
      timeZone: "UTC",
    };
    const [route, times] =
      number % 3 === 0 ? ["timers", { repeat }] : ["recordings", { start, durationSeconds }];
    const body = JSON.stringify({ service: SERVICE_NUMBER, title, format: "ts", ...times });
    const request = { method: "POST", headers: { "content-type": "application/json" }, body };
    await fetchOk(`${url}/api/${route}`, request).then(
      () => accepted.push(title),
      () => undefined,
    );
    await sleep(1000 * between(random, TIMER_SECONDS));
  }
  return accepted;
}

async function untilServing(url: string): Promise<void> {
  while ((await getJson<unknown[]>(`${url}/api/services`).catch(() => [])).length === 0) await sleep(500);
}

async function run(site: Site): Promise<string> {
  await untilServing(site.url);
  const start = now() + 5;
  const until = start + 60 * MINUTES;
  const schedules = Object.entries(site.faults).map(
    async ([name, fault], i) => [name, await repeatFault(fault, new Random(8 * SEED + i), until)] as const,
  );
  const titles = await makeTimers(site.url, new Random(-SEED), until);
  const faults = Object.fromEntries(await Promise.all(schedules));
  await sleep(1000 * SETTLING_SECONDS);
  const accounts = [
    await accountForTimers(site, titles, now()),
    await accountForAlarms(site, faults),
    await accountForSegments(site, { start, end: now() - 10 }),
  ];
  const unaccounted = accounts.flatMap((account) => account.unaccounted);
  const { status } = await getJson<{ status: string }>(`${site.url}/healthz`);
  const counts = Object.entries(faults).map(([name, spans]) => `${spans.length} ${name}`);
  return [
    `seed ${SEED}, ${MINUTES} min: ${counts.join(", ")}`,
    accounts.map(({ checked }) => checked).join(", "),
    `${site.exits} exits of its own, health ${status}`,
    `${unaccounted.length} unaccounted for`,
    ...unaccounted,
  ].join("; ");
}

export const FAULTS_BENCHMARK: Benchmark = {
  name: "probe/faults",
  run: () =>
    inScratchFolder(async (folder) => {
      const site = await Site.open(folder);
      return run(site).finally(() => site.close());
    }),
};
