import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { configSchema } from "../../../control/config/schema.js";
import { ThreadSupervisor } from "../../../control/probe/tuner/supervisor.js";
import { planThreads } from "../../../control/probe/tuner/thread-plan.js";
import { workspace } from "../../support/cli.js";
import { upTo } from "../../support/packets.js";
import { eventually, NARROW_S2 } from "../../support/probe.js";

const { path } = workspace();
const plan = (tuners, cores) =>
  planThreads(configSchema.parse({ tuners: tuners.map((each, i) => ({ name: `${i}`, ...each })) }), cores);
const FEED = { input: "udp://127.0.0.1:5000" };

describe("tuners", () => {
  it("share threads only if all their channels are packets", async () => {
    writeFileSync(path("a.ts"), "");
    const mixed = {
      channels: [
        { name: "x", ...FEED },
        { name: "y", simulate: NARROW_S2 },
      ],
    };
    const setups = await plan(
      [FEED, { input: path("a.ts") }, { input: "-" }, { input: "rtlsdr:" }, mixed],
      4,
    );
    expect(setups.map(({ sharedThread }) => sharedThread !== undefined)).toEqual([
      true,
      true,
      false,
      false,
      false,
    ]);
    expect(
      new Set((await plan(Array(64).fill(FEED), 128)).map(({ sharedThread }) => sharedThread)).size,
    ).toBe(4);
  });

  it("divide the decoding threads", async () => {
    const threadsOf = async (count) => (await plan(Array(count).fill({ input: "-" }), 16))[0].defaultThreads;
    expect(await Promise.all([1, 8, 64].map(threadsOf))).toEqual([8, 4, 1]);
  });

  it("do not take a neighbour with them when they fail or stop", async ({ onTestFinished }) => {
    const [setup] = await plan([FEED], 2);
    const ticks = [0, 0];
    const [faulty, sound] = upTo(2).map(
      (i) => new ThreadSupervisor({ setup, onStart() {}, onDeath() {}, onMessage: () => ticks[i]++ }),
    );
    onTestFinished(() => sound.stop());
    for (const each of [faulty, sound]) each.start();
    faulty.send({ type: "tune", job: 0 });
    await eventually(() => expect([faulty.restarts, faulty.isUp, ticks[0] > 0]).toEqual([1, true, true]));
    await faulty.stop();
    const before = ticks[1];
    await eventually(() => expect(ticks[1]).toBeGreaterThan(before));
    expect(sound.restarts).toBe(0);
  });
});
