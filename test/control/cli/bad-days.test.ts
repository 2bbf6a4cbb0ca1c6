import { spawnSync } from "node:child_process";
import { readdirSync, statSync, symlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { MAIN } from "../../support/cli.js";
import { upTo } from "../../support/packets.js";
import { eventually, probes, SIDE_BY_SIDE, testStream } from "../../support/probe.js";

const { path, read, write, settop, start, serve } = probes();
write("in.ts", testStream("One"));

describe("a bad day", SIDE_BY_SIDE, () => {
  it.each(["receive in.ts --ts /dev/full", "analyze in.ts --xmltv /dev/full"])(
    "with a full disk ends %s with a sentence",
    async (line) => {
      expect(await settop(line)).toMatchObject({
        status: 1,
        stderr: "Cannot write /dev/full: the disk is full.\n",
      });
    },
  );

  it("keeps an old report if the new one does not fit, and otherwise replaces it through its link", async () => {
    write("old.json", "{}");
    symlinkSync("old.json", path("link.json"));
    const line = "receive in.ts --report link.json";
    const { status } = spawnSync("bash", ["-c", `ulimit -f 1; exec ${MAIN} ${line}`], { cwd: path("") });
    expect([status, read("old.json").toString()]).toEqual([1, "{}"]);
    await settop(line);
    expect(JSON.parse(read("old.json")).packets).toBe(3000);
    expect(readdirSync(path("")).filter((name) => name.endsWith(".draft"))).toEqual([]);
  });

  it.each([
    ["stdout", "receive --help"],
    ["stderr", "receive in.ts --ts out.ts"],
  ])("with nobody reading %s finishes %s", async (pipe, line) => {
    const { child, done } = start(line);
    child[pipe].destroy();
    expect(await done).toMatchObject({ status: 0, stderr: "" });
  });

  it("refuses a config without end", async () => {
    expect(await settop("serve --check --config /dev/zero")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("over 1 MB"),
    });
  });

  it("of SIGKILL amid recordings and saves loses nothing that was acknowledged", async () => {
    const config = { tuners: [{ name: "a", input: "in.ts" }] };
    const first = await serve("killed", config);
    const [{ id: service }] = await first.until("/api/services", [{ playable: true }]);
    await first.post("/api/recordings", { service });
    const {
      files: [name],
    } = await first.until("/api/recordings/1", { files: [expect.any(String)] });
    await eventually(() => expect(statSync(path(`killed/recordings/${name}`)).size).toBeGreaterThan(2e5));
    const later = { service, start: "2090-01-01T12:00:00Z", durationSeconds: 60 };
    const acknowledged = [];
    const schedule = async () => {
      for (;;) acknowledged.push((await first.post("/api/recordings", later)).json.id);
    };
    const scheduling = Promise.allSettled(upTo(4).map(schedule));
    while (acknowledged.length < 30) await sleep(1);
    await Promise.all([first.stop("SIGKILL"), scheduling]);

    const second = await serve("killed", config);
    await second.until("/api/recordings/1", { state: "recording", files: [name, expect.any(String)] });
    expect((await second.get("/api/recordings")).map(({ id }) => id)).toEqual(
      expect.arrayContaining(acknowledged),
    );
    await second.stop();
    const { stdout } = await settop(`analyze killed/recordings/${name} --json`);
    expect(JSON.parse(stdout)).toMatchObject({ continuityErrors: 0, services: [{ name: "One" }] });
  });
});
