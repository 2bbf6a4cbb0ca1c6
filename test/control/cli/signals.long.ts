import { execFileSync } from "node:child_process";
import { constants, createWriteStream, openSync, closeSync, readdirSync, readlinkSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { describe, expect, it } from "vitest";
import { workspace } from "../../support/cli.js";
import { eventually, SIDE_BY_SIDE, testStream } from "../../support/probe.js";

const { start, settop, path, json } = workspace();
const stream = testStream("Plain");

function pipe(name) {
  execFileSync("mkfifo", [path(name)]);
  return path(name);
}

function run(command, onFinished) {
  const running = start(command);
  onFinished(() => running.child.kill("SIGKILL"));
  return running;
}

/** A command opens its input after it has begun to listen for signals. */
function hasOpened({ pid }, name) {
  const opened = () => readdirSync(`/proc/${pid}/fd`).map((fd) => readlinkSync(`/proc/${pid}/fd/${fd}`));
  return eventually(() => expect(opened()).toContain(path(name)));
}

describe("SIGTERM", SIDE_BY_SIDE, () => {
  it.for([
    ["receive", "a.ts"],
    ["analyze", "b.ts"],
    ["tables", "c.ts"],
    ["receive --sample-rate 1M", "d.cu8"],
    ["scan --sample-rate 1M", "e.cu8"],
    ["serve --config", "g.yaml"],
  ])("ends %s %s while nobody has opened the pipe", async ([command, name], { onTestFinished }) => {
    pipe(name);
    const { child, done } = run(`${command} ${name}`, onTestFinished);
    await hasOpened(child, name);
    child.kill();
    expect((await done).stderr).not.toMatch(/^\s+at /m);
  });

  it("ends a reception whose writer has gone quiet, with its report", async ({ onTestFinished }) => {
    const writer = createWriteStream(pipe("quiet.ts"));
    onTestFinished(() => writer.destroy());
    const { child, done } = run("receive quiet.ts --report quiet.json", onTestFinished);
    await new Promise((resolve) => writer.write(Buffer.concat([stream, stream]), resolve));
    child.kill();
    expect((await done).status).toBe(0);
    expect(json("quiet.json").packets).toBeGreaterThan(stream.length / 188 / 2);
  });

  it.for(["absent", "stalled"])(
    "ends a reception whose output's reader is %s, and says so",
    async (reader, { onTestFinished }) => {
      const output = pipe(`${reader}-out.ts`);
      const descriptor = reader === "stalled" && openSync(output, constants.O_RDONLY | constants.O_NONBLOCK);
      const writer = createWriteStream(pipe(`${reader}.ts`));
      onTestFinished(() => writer.destroy() && descriptor && closeSync(descriptor));
      const { child, done } = run(`receive ${reader}.ts --ts ${reader}-out.ts`, onTestFinished);
      await new Promise((resolve) => writer.write(Buffer.concat(Array(5).fill(stream)), resolve));
      child.kill();
      expect(await done).toMatchObject({
        status: 1,
        stderr: expect.stringContaining("its reader did not take the rest"),
      });
    },
  );
});

describe("named pipes", () => {
  it("carry a stream in and out whole", async () => {
    createWriteStream(pipe("in.ts")).end(stream);
    const [received, { status }] = await Promise.all([
      readFile(pipe("out.ts")),
      settop("receive in.ts --ts out.ts"),
    ]);
    expect([status, received.equals(stream)]).toEqual([0, true]);
  });
});
