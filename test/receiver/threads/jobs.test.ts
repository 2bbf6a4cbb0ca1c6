import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it, vi } from "vitest";
import { JobQueue } from "../../../frontends/families/job-queue.js";
import { Arena } from "../../../frontends/kernels/arena.js";
import { OrderedJobs } from "../../../receiver/threads/ordered-jobs.js";
import { upTo } from "../../support/packets.js";

describe("ordered jobs", () => {
  it("keep their order, and this thread does one that a worker cannot", async () => {
    const delivered = [];
    const jobs = new OrderedJobs(2, (event) => delivered.push(event), expect.unreachable);
    const task = { module: "no/such-module", run: (job) => 2 * job };
    for (const job of upTo(60)) {
      jobs.offload(task, job, (result) => [result]);
      jobs.emit(2 * job + 1);
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
    jobs.drain(0);
    expect(delivered).toEqual(upTo(120));
  });

  // A worker that cannot load a task leaves the job to the caller, so a wrong name would only cost speed.
  it("name the module that exports their task", () => {
    const root = new URL("../../../frontends/", import.meta.url);
    const named = readdirSync(root, { recursive: true })
      .filter((path) => path.endsWith(".ts"))
      .map((path) => [
        path,
        /\b(?:module: |stretchTask\()"(.+?)"/.exec(readFileSync(new URL(path, root), "utf8"))?.[1],
      ])
      .filter(([, module]) => module !== undefined);
    expect(named.length).toBeGreaterThan(8);
    expect(named.filter(([path, module]) => path !== `${module}.ts`)).toEqual([]);
  });
});

describe("a job queue", () => {
  /** A host that finishes no job until it is waited for. */
  function lazyHost() {
    const pending = [];
    const offload = (task, job, finish) => {
      const complete = () => finish(task.run(job));
      pending.push(complete);
      return () => pending.splice(0, pending.indexOf(complete) + 1).forEach((each) => each());
    };
    return { offload, pending };
  }
  const eagerHost = () => ({ offload: (task, job, finish) => (finish(task.run(job)), () => undefined) });
  const task = { run: (job) => job * job };

  it.each([
    ["slow", lazyHost, 4],
    ["fast", eagerHost, 1],
  ])(
    "gives feedback at a fixed lag with %s threads, and makes only the buffers in flight",
    (_, host, count) => {
      const createBuffers = vi.fn(() => ({}));
      const queue = new JobQueue(new Arena(), host(), createBuffers);
      const collected = upTo(6).map((job) => {
        const feedback = { end: 100 * job };
        const deliver = (square) => ((feedback.square = square), []);
        queue.submit({ task, job, buffers: queue.takeBuffers(), deliver, feedback });
        return queue.collect(feedback.end - 300).map(({ square }) => square);
      });
      expect(collected).toEqual([[], [], [], [0], [1], [4]]);
      expect(queue.collect().map(({ square }) => square)).toEqual([9, 16, 25]);
      expect(createBuffers).toHaveBeenCalledTimes(count);
    },
  );

  it("gives a loan back once, with its job's result or else with its arena", () => {
    const arena = new Arena();
    const delivered = vi.fn();
    const abandoned = vi.fn();
    new JobQueue(arena, eagerHost(), () => ({})).submit({ task, job: 1, loan: { giveBack: delivered } });
    const closedHost = { offload: () => () => undefined };
    new JobQueue(arena, closedHost, () => ({})).submit({ task, job: 1, loan: { giveBack: abandoned } });
    const calls = () => [delivered, abandoned].map(({ mock }) => mock.calls.length);
    expect(calls()).toEqual([1, 0]);
    arena.release();
    expect(calls()).toEqual([1, 1]);
  });

  it("keeps its arena from being freed while a job is in flight", () => {
    const arena = new Arena();
    const host = lazyHost();
    new JobQueue(arena, host, () => ({})).submit({ task, job: 1 });
    expect(host.pending).toHaveLength(1);
    arena.release();
    expect(host.pending).toHaveLength(0);
  });
});
