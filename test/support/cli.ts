import { spawn } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

export const MAIN = fileURLToPath(new URL("../../dist/control/cli/main.js", import.meta.url));
export const fixture = (name) => fileURLToPath(new URL(`../fixtures/${name}`, import.meta.url));

/** A folder for one test file, and ways to run the built command in it. */
export function workspace() {
  const folder = mkdtempSync(join(tmpdir(), "settop-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);

  function start(args, env = {}) {
    const words = typeof args === "string" ? args.split(" ") : args;
    const child = spawn(process.execPath, [MAIN, ...words], { cwd: folder, env: { ...process.env, ...env } });
    const out = [];
    const err = [];
    child.stdout.on("data", (data) => out.push(data));
    child.stderr.on("data", (data) => err.push(data));
    child.stdin.on("error", () => {});
    const done = new Promise((resolve) =>
      child.on("close", (status) =>
        resolve({ status, stdout: Buffer.concat(out), stderr: Buffer.concat(err).toString() }),
      ),
    );
    return { child, done };
  }

  function settop(args, { input, env } = {}) {
    const { child, done } = start(args, env);
    child.stdin.end(input);
    return done;
  }

  const read = (name) => readFileSync(path(name));
  return { path, start, settop, read, json: (name) => JSON.parse(read(name)) };
}
