import { expect, it, onTestFinished } from "vitest";
import { SharedQueue } from "../../../control/collect/probe/shared-queue.js";
import { RedisLink } from "../../../control/store/redis-link.js";
import { redisCluster } from "../../support/redis.js";

it("gives each task and each lock to one probe of a cluster, and hands over the tasks of one that leaves", async () => {
  const [node] = await redisCluster(2);
  const link = await RedisLink.open(node.url, () => {});
  onTestFinished(() => link.close());
  const schedule = { pollEverySeconds: 3600, testEverySeconds: 3600, tests: ["rxmer"] };
  const [a, b] = ["a", "b"].map(
    (probe) => new SharedQueue(link, { plant: "p", target: "t", probe, takeoverSeconds: 3600 }, schedule),
  );
  expect([await a.renew(), await b.renew()]).toEqual([1, 2]);
  await Promise.all([a.advance(), b.advance()]);
  const [listing, ...others] = await a.take(5);
  expect([listing.task, others]).toEqual([{ withTests: true }, []]);
  await a.add([1, 2, 3].map((port) => ({ withTests: true, job: { endpoint: { host: "::1", port } } })));
  await a.finish(listing, { counts: [] });

  const portsOf = (claims) => claims.map(({ task }) => task.job.endpoint.port);
  expect(portsOf(await a.take(2))).toEqual([1, 2]);
  await a.renew();
  const third = await b.take(5);
  expect(portsOf(third)).toEqual([3]);
  expect([await a.lock("m"), await b.lock("m")]).toEqual([true, false]);
  await a.unlock("m");
  expect(await b.lock("m")).toBe(true);

  await a.leave();
  const handed = await b.take(5);
  expect([portsOf(handed), await b.renew()]).toEqual([[1, 2], 1]);
  for (const claim of [...third, ...handed]) await b.finish(claim, { counts: [["modems", 1]] });
  expect(await b.advance()).toMatchObject({ hasTasks: false, latest: { modems: 3, waiting: 0 } });
});
