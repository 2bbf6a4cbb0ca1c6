// Decodes the samples on standard input with the built library, and prints what became of its worker threads.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { setImmediate } from "node:timers/promises";
import { buffer } from "node:stream/consumers";
import { Subject } from "rxjs";
import { demodulate } from "../../../dist/index.js";

const { killsWorker, ...options } = JSON.parse(process.argv[2]);
const bytes = await buffer(process.stdin);
const workers = [];
const warnings = [];
const hash = createHash("sha256");
process.on("worker", (worker) => workers.push(worker));

const input = new Subject();
input.pipe(demodulate(options)).subscribe((event) => {
  if (event.type === "transport") hash.update(event.packets);
  if (event.type === "warning") warnings.push(event.text);
});
const half = 8 * Math.floor(bytes.length / 16);
input.next(bytes.subarray(0, half));
await setImmediate();
if (killsWorker) {
  workers[0].ref();
  await Promise.all([once(workers[0], "exit"), workers[0].terminate()]);
}
input.next(bytes.subarray(half));
input.complete();
await setImmediate();
console.log(JSON.stringify({ started: workers.length, warnings, digest: hash.digest("hex") }));
