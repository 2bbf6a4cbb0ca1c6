import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { configSchema } from "../../../control/config/schema.js";
import { AlarmTracker } from "../../../control/probe/alarms/tracker.js";
import { Webhook } from "../../../control/probe/alarms/outputs/webhook.js";
import { CaptureBuffer } from "../../../control/probe/thread/capture-buffer.js";
import { QuotaFolder } from "../../../control/store/quota-folder.js";
import { workspace } from "../../support/cli.js";
import { cut, upTo } from "../../support/packets.js";
import { eventually } from "../../support/probe.js";

const SOURCE = { tuner: "a", channel: "x" };
const LOCKED = { state: "locked", blocks: 100, failedBlocks: 0 };
const trackerOf = (alarms = {}) =>
  new AlarmTracker([], configSchema.parse({ alarms: { clearSeconds: 2, ...alarms } }).alarms);

/** After each reading, the first letters of the active alarms' kinds, or a dot. */
function follow(readings, tracker = trackerOf(), firstTick = 10) {
  const states = readings.map((reading, i) => {
    tracker.addReading(SOURCE, { ...LOCKED, ...reading }, firstTick + i);
    return tracker.active.map(({ kind }) => kind[0]).join("") || ".";
  });
  return states.join(" ");
}

describe("alarms", () => {
  it("rise after three seconds without lock in a row, and clear after the set time with it", () => {
    const readings = [..."--+---+-++"].map((mark) => (mark === "-" ? { state: "searching" } : {}));
    expect(follow(readings)).toBe(". . . . . l l l l .");
  });

  it("give a tuner time to lock on a new channel, unless it has failed", () => {
    expect(follow(Array(6).fill({ state: "searching" }), trackerOf(), 1)).toBe(". . . . . l");
    expect(follow(Array(3).fill({ state: "failed" }), trackerOf(), 1)).toBe(". . l");
  });

  it("hold a low margin until it is well above the limit", () => {
    const margins = [2.1, 1.9, 1.9, 1.9, 2.4, 2.4, 2.4, 2.6, 2.6, 2.1];
    expect(follow(margins.map((marginDb) => ({ marginDb })))).toBe(". . . m m m m m . .");
  });

  it("rise on a single error, of the priorities and kinds that are wanted", () => {
    const errors = (priority) => ({
      faults: [{ id: priority, kind: "CRC_error", priority, count: 1, endedAt: 1 }],
    });
    const readings = [{ failedBlocks: 1 }, errors(2), errors(1), {}, {}, {}, {}];
    expect(follow(readings)).toBe(". . e e s s .");
    expect(follow(readings, trackerOf({ kinds: "stream", priority: 2 }))).toBe(". . . s s . .");
  });

  it("rise once for each fault of a line, and clear after three assessments without it", () => {
    const tracker = trackerOf();
    const echo = (delayUs, more) => ({ kind: "echo", text: "", delayUs, ...more });
    const assessments = [
      [echo(1), echo(40, { withinGuard: true })],
      [echo(1.005), echo(2)],
      [echo(2)],
      [echo(2)],
      [],
    ];
    const active = assessments.map((findings) => {
      tracker.addFindings(SOURCE, findings);
      return tracker.active.map(({ finding }) => finding.delayUs);
    });
    expect(active).toEqual([[1], [1, 2], [1, 2], [1, 2], [2]]);
  });

  it("keep a bounded log, from which an active one never falls", () => {
    const tracker = trackerOf({ clearSeconds: 1 });
    tracker.addFindings(SOURCE, [{ kind: "tilt", text: "" }]);
    follow(
      upTo(4799).map((i) => ({ failedBlocks: Number(i % 4 === 0) })),
      tracker,
    );
    expect([tracker.log.length, tracker.log[0].kind, tracker.log.at(-1).id]).toEqual([1002, "line", 1201]);
  });
});

describe("the webhook", () => {
  it("tries again in order, follows no redirect, and keeps its address out of the log", async () => {
    const statuses = [503, 307, 200];
    const received = [];
    const logged = [];
    const server = createServer(async (request, response) => {
      received.push([
        request.url,
        request.headers.authorization,
        JSON.parse(Buffer.concat(await request.toArray())).n,
      ]);
      response.writeHead(statuses.shift(), { location: "/elsewhere" }).end();
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    const webhook = new Webhook(`http://a:b@127.0.0.1:${server.address().port}/s3cret`, {
      warn: (text) => logged.push(text),
    });
    for (const n of [1, 2]) webhook.post({ n });
    await eventually(() => expect(received).toEqual([1, 1, 2].map((n) => ["/s3cret", "Basic YTpi", n])));
    await webhook.close();
    expect(logged).toEqual(["The webhook answered with status 503."]);
  });
});

describe("captures", () => {
  const { path } = workspace();

  it("hold the last whole samples, however the blocks were cut", () => {
    const holds = (length, sizes) => {
      const bytes = Uint8Array.from(upTo(length));
      const ring = new CaptureBuffer({ format: "cs16", sampleRate: 10 }, 1);
      for (const block of cut(bytes, sizes)) ring.push(block);
      const start = 4 * Math.ceil(Math.max(0, length - 40) / 4);
      const end = length - (length % 4);
      expect(ring.read().bytes).toEqual(bytes.subarray(start, end));
    };
    fc.assert(
      fc.property(
        fc.integer({ min: 4, max: 250 }),
        fc.array(fc.integer({ min: 1, max: 99 }), { minLength: 1 }),
        holds,
      ),
    );
  });

  it("evict the oldest to make room, and never a foreign file", async () => {
    writeFileSync(path("notes.txt"), Buffer.alloc(500));
    const folder = new QuotaFolder(path(""), /^own\d\./, 250);
    await Promise.all(
      [1, 2, 3].map((n) => folder.add(`own${n}`, { ".a": Buffer.alloc(90), ".b": Buffer.alloc(10) })),
    );
    await expect(folder.add("own4", { ".a": Buffer.alloc(251) })).rejects.toThrow("quota");
    expect(readdirSync(path("")).sort()).toEqual(["notes.txt", "own2.a", "own2.b", "own3.a", "own3.b"]);
  });
});
