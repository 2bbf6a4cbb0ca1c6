// A probe takes in a day's files of a large plant, while its list and its health are asked for.
import { appendFileSync, createReadStream, statSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { Header } from "tar";
import { csvLine } from "../../common/csv.js";
import { range } from "../../common/maths.js";
import { pause } from "../../common/pause.js";
import type { Receipt } from "../../control/probe/plant/intake.js";
import { addressBytes } from "../../pnm/files/fields.js";
import { buildPnmFile } from "../../pnm/files/pnm-file.js";
import { SimulatedPlant } from "../../simulator/plant/plant.js";
import { simulatedMac } from "../../simulator/plant/tree.js";
import type { Benchmark } from "../benchmark.js";
import { inScratchFolder } from "../command.js";
import { fetchOk, getText, withProbe } from "../probe/servers.js";

/** A larger plant repeats this one under other addresses and nodes. Each copy's files are judged in full. */
const DISTRICT_MODEMS = 1000;
/** The files go in archives of this many modems, two at a time. */
const ARCHIVE_MODEMS = 500;
const TAR_BLOCK = 512;
const FIRST_PAGES = ["/api/pnm/modems?limit=50", "/api/pnm?limit=50"];

function tarEntry(path: string, bytes: Buffer): Buffer[] {
  const block = Buffer.alloc(TAR_BLOCK);
  new Header({ path, size: bytes.length, type: "File", mode: 0o644, mtime: new Date() }).encode(block);
  return [block, bytes, Buffer.alloc(-bytes.length & (TAR_BLOCK - 1))];
}

interface WrittenPlant {
  topology: string;
  archives: string[];
}

/** Writes four files for each modem, and each node's profiles. */
function writePlant(modems: number, folder: string): WrittenPlant {
  const archives = range(1, modems / ARCHIVE_MODEMS).map((number) => join(folder, `${number}.tar`));
  const plant = new SimulatedPlant({ modems: DISTRICT_MODEMS });
  const time = Math.floor(Date.now() / 1000);
  const rows: string[] = [];
  for (const modem of plant.modems) {
    const isFirst = modem.path[0] !== plant.modems.at(modem.index - 1)?.path[0];
    const files = [
      ...(isFirst ? [plant.profiles(modem, time)] : []),
      ...plant.measurementsOf(modem, time),
    ].map(buildPnmFile);
    const entries = range(0, modems / DISTRICT_MODEMS - 1).flatMap((district) => {
      const mac = simulatedMac(district * DISTRICT_MODEMS + modem.index + 1);
      rows.push(csvLine([mac, ...modem.path.map((name) => `${name} of district ${district}`)]));
      return files.flatMap((file, i) => {
        const copy = Buffer.from(file);
        copy.set(addressBytes(mac), copy.indexOf(Buffer.from(addressBytes(modem.mac))));
        return tarEntry(`${mac.replaceAll(":", "")}-${i}.bin`, copy);
      });
    });
    appendFileSync(
      archives[Math.floor((modem.index * archives.length) / DISTRICT_MODEMS)],
      Buffer.concat(entries),
    );
  }
  for (const archive of archives) appendFileSync(archive, Buffer.alloc(2 * TAR_BLOCK));
  return { topology: rows.join(""), archives };
}

function upload(url: string, path: string): Promise<Receipt> {
  return new Promise((resolve, reject) => {
    const post = request(`${url}/api/pnm`, { method: "POST" }, (response) => {
      text(response).then(
        (body) =>
          response.statusCode === 201 ? resolve(JSON.parse(body) as Receipt) : reject(new Error(body)),
        reject,
      );
    });
    createReadStream(path).pipe(post.on("error", reject));
  });
}

async function uploadAll(url: string, archives: string[]): Promise<Pick<Receipt, "stored" | "failed">> {
  const total = { stored: 0, failed: 0 };
  const waiting = archives.values();
  const send = async (): Promise<void> => {
    for (const archive of waiting) {
      const { stored, failed } = await upload(url, archive);
      total.stored += stored;
      total.failed += failed;
    }
  };
  await Promise.all([send(), send()]);
  return total;
}

async function millisecondsFor(url: string): Promise<number> {
  const startedAt = performance.now();
  await getText(url);
  return Math.round(performance.now() - startedAt);
}

async function metric(url: string, name: string): Promise<number> {
  return Number(
    new RegExp(`${name} (\\S+)$`, "m").exec((await getText(`${url}/metrics`)).replace(/^#.*/gm, ""))?.[1],
  );
}

/** The highest value that `sample` gives until the signal. */
async function highest(
  sample: () => Promise<number>,
  intervalMs: number,
  signal: AbortSignal,
): Promise<number> {
  let max = 0;
  while (!signal.aborted) {
    max = Math.max(max, await sample());
    await pause(intervalMs, signal);
  }
  return max;
}

async function takeIn(url: string, { topology, archives }: WrittenPlant): Promise<string> {
  await fetchOk(`${url}/api/pnm/topology`, { method: "PUT", body: topology });
  const cpuBefore = await metric(url, "process_cpu_seconds_total");
  const done = new AbortController();
  const peaks = Promise.all([
    highest(() => millisecondsFor(`${url}/healthz`), 50, done.signal),
    highest(() => millisecondsFor(url + FIRST_PAGES[0]), 2000, done.signal),
    highest(() => metric(url, "process_resident_memory_bytes"), 1000, done.signal),
  ]);
  const startedAt = performance.now();
  const { stored, failed } = await uploadAll(url, archives).finally(() => done.abort());
  const seconds = (performance.now() - startedAt) / 1000;
  const cpuSeconds = (await metric(url, "process_cpu_seconds_total")) - cpuBefore;
  const [healthMs, pageMs, bytes] = await peaks;
  const after: string[] = [];
  for (const page of [...FIRST_PAGES, "/api/pnm/work-orders?limit=50"])
    after.push(`${page} ${await millisecondsFor(url + page)} ms`);
  return [
    `${seconds.toFixed(1)} s (${cpuSeconds.toFixed(0)} s of CPU) for ${stored} files, ${failed} failed`,
    `${Math.round(archives.reduce((sum, path) => sum + statSync(path).size, 0) / 1e6)} MB in; peak ${Math.round(bytes / 1e6)} MB`,
    `meanwhile the slowest /healthz ${healthMs} ms and first page ${pageMs} ms`,
    `then ${after.join(", ")}`,
  ].join("; ");
}

async function measure(modems: number, folder: string): Promise<string> {
  const plant = writePlant(modems, folder);
  writeFileSync(
    join(folder, "probe.json"),
    JSON.stringify({ data: "data", plant: { threads: 2 }, limits: { requestsPerMinute: 1e5 } }),
  );
  const args = ["--config", "probe.json"];
  const intake = await withProbe(args, folder, (url) => takeIn(url, plant));
  return `${intake}; after a restart ${await withProbe(args, folder, (url) => millisecondsFor(url + FIRST_PAGES[0]))} ms`;
}

export const INTAKE_BENCHMARKS: Benchmark[] = Object.entries({ "2k": 2000, "20k": 20_000 }).map(
  ([name, modems]) => ({
    name: `plant-intake-${name}`,
    run: () => inScratchFolder((folder) => measure(modems, folder)),
  }),
);
