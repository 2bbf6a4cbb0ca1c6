// Runs each walk-through in one shell, as its reader would, and compares the output with the page's.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { MAIN } from "../support/cli.js";
import { isWalkthrough, PAGES, textOf } from "../support/pages.js";
import { probes } from "../support/probe.js";
import { freePort } from "../support/redis.js";

const TIMEOUT_MS = 240_000;
const { path } = probes();

mkdirSync(path("bin"));
symlinkSync(MAIN, path("bin/settop"));

/** Times and measurements differ from run to run, so any number stands for any other. */
const withoutNumbers = (line) =>
  line
    .replace(/\d+([.,]\d+)*/g, "0")
    .replace(/\s+/g, " ")
    .trim();
const linesOf = (text) => text.split("\n").map(withoutNumbers);

async function blocksOf(page) {
  let text = textOf(page);
  for (const port of ["5004", "8080"])
    text = text.replace(new RegExp(`\\b${port}\\b`, "g"), await freePort());
  const blocks = text.matchAll(/^```(\w+) ?(.*)\n([^]*?)\n```/gm);
  return [...blocks].map(([, language, file, body]) => ({ language, file, body }));
}

async function run(script, cwd, onFinished) {
  const env = { ...process.env, PATH: `${path("bin")}:${process.env.PATH}` };
  const stdio = ["ignore", "pipe", "ignore"];
  const shell = spawn("bash", ["-ec", `exec 2>&1\n${script}`], { cwd, env, stdio, detached: true });
  const output = shell.stdout.setEncoding("utf8").toArray();
  // A failed step leaves the probe running in the shell's process group.
  const killGroup = () => process.kill(-shell.pid, "SIGKILL");
  onFinished(() => shell.exitCode === null && shell.signalCode === null && killGroup());
  const [status] = await once(shell, "exit");
  if (status !== 0) await Promise.resolve().then(killGroup).catch(String);
  return { status, output: (await output).join("") };
}

const walkthroughs = PAGES.filter(isWalkthrough);

it.for(walkthroughs)("%s prints what it shows", { timeout: TIMEOUT_MS }, async (page, { onTestFinished }) => {
  const blocks = await blocksOf(page);
  const bodiesOf = (wanted) => blocks.filter(({ language }) => language === wanted).map(({ body }) => body);
  const folder = path(page);
  mkdirSync(folder, { recursive: true });
  for (const { file, body } of blocks) if (file) writeFileSync(`${folder}/${file}`, body);

  const { status, output } = await run(bodiesOf("sh").join("\n"), folder, onTestFinished);
  expect(status, output).toBe(0);

  // A line of "…" stands for lines that the page leaves out, and a "…" that ends a line for the rest of it.
  const shown = linesOf(bodiesOf("text").join("\n")).filter((line) => line && line !== "…");
  expect(shown.length).toBeGreaterThan(0);
  let rest = linesOf(output);
  for (const line of shown) {
    const at = rest.findIndex((each) =>
      line.endsWith("…") ? each.startsWith(line.slice(0, -1)) : each === line,
    );
    expect(at, `"${line}" is not in:\n${output}`).not.toBe(-1);
    rest = rest.slice(at + 1);
  }
});
