import { once } from "node:events";
import { createServer } from "node:net";
import { setImmediate } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { Backlog, IterationLimit } from "../../receiver/overload.js";
import { SimulatedSignal } from "../../simulator/signal.js";
import { workspace } from "../support/cli.js";

const { settop, json } = workspace();

/** A radio of 1000 two-byte samples a second, whose clock the receiver moves on by what each block `costs`. */
async function receiveWith(costs, seconds, isReplay = false) {
  const iterationLimit = new IterationLimit();
  const events = [];
  const taken = [];
  let now = 0;
  let sent = 0;
  async function* blocks() {
    while (sent < 2000 * seconds) {
      const isIdle = sent <= taken.length + 2000 * (events.at(-1)?.droppedSeconds ?? 0) + 1;
      if (isReplay || isIdle || sent < 2000 * now) yield Uint8Array.from({ length: 101 }, () => sent++ % 2);
      else await setImmediate();
      now = isIdle && !isReplay ? Math.max(now, sent / 2000) : now;
    }
  }
  const backlog = new Backlog(
    2,
    1000,
    iterationLimit,
    (event) => events.push(event),
    () => now,
  );
  for await (const block of backlog.buffer({ blocks }, new AbortController().signal)) {
    now += (block.length / 2000) * costs(iterationLimit.maxIterations, taken.length / 2000);
    taken.push(...block);
  }
  return { events, taken, sent };
}

describe("a receiver behind its radio", () => {
  it("changes nothing for a stall that it recovers from", async () => {
    const { events, taken, sent } = await receiveWith((_, at) => (at === 0 ? 40 : 0.5), 10);
    expect([events, taken.length]).toEqual([[], sent]);
  });

  it("spends fewer iterations, drops nothing, and goes back when it can", async () => {
    const { events, taken, sent } = await receiveWith(
      (iterations, at) => (at < 4 ? iterations / 15 : 0.2),
      20,
    );
    expect(events.map(({ mostIterations }) => mostIterations)).toEqual([20, 10, 20, undefined]);
    expect(taken.length).toBe(sent);
  });

  it("drops whole samples only after that, and counts them", async () => {
    const { events, taken, sent } = await receiveWith(() => 3, 20);
    expect(events.slice(0, 4).map(({ mostIterations, gaps }) => [mostIterations, gaps])).toEqual([
      [20, 0],
      [10, 0],
      [5, 0],
      [5, 1],
    ]);
    expect(taken.length + Math.round(2000 * events.at(-1).droppedSeconds)).toBe(sent);
    expect(taken.every((part, i) => part === i % 2)).toBe(true);
  });

  it("lets a replay that is faster than real time wait", async () => {
    const { events, taken, sent } = await receiveWith(() => 0.5, 20, true);
    expect([events, taken.length]).toEqual([[], sent]);
  });

  it("says so, and reports it", async () => {
    const settings = { standard: "dvb-s2", symbolRate: 500e3, snr: 10, format: "cu8", duration: 0.5 };
    const samples = Buffer.concat([...new SimulatedSignal(settings).blocks()]);
    const server = createServer((socket) => {
      const flood = () => socket.bytesWritten < 400e6 && socket.write(samples, (error) => error ?? flood());
      socket.on("error", () => {}).write("RTL0........", flood);
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    const url = `rtl_tcp://127.0.0.1:${server.address().port}`;
    const { stderr } = await settop(
      `receive ${url} --frequency 1G --sample-rate 1000M --standard dvb-s2 --duration 0.025 --report over.json`,
    );
    server.close();
    expect(stderr).toMatch(/!! At .* Slower than the radio: .*s of samples dropped in \d+ gap/);
    expect(json("over.json").overload.gaps).toBeGreaterThan(0);
  });
});
