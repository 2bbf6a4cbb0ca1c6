import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { FolderLock } from "../../../control/store/folder-lock.js";
import { workspace } from "../../support/cli.js";
import { eventually, SIDE_BY_SIDE } from "../../support/probe.js";

const { path } = workspace();
const FOREIGN = ".lock-0123456789abcdef-1-1";

/** The lock of a probe in another container. It is renewed in step with this process, however slow that is. */
function foreignLock(folder, onFinished) {
  const file = path(`${folder}/${FOREIGN}`);
  let time = 1e9;
  mkdirSync(path(folder), { recursive: true });
  writeFileSync(file, "");
  const timer = setInterval(() => existsSync(file) && utimesSync(file, (time += 2), time), 50);
  onFinished(() => clearInterval(timer));
  return () => clearInterval(timer);
}

describe("the lock on a data folder", SIDE_BY_SIDE, () => {
  it("is not held by a process that only has a dead probe's id", async () => {
    const earlier = await FolderLock.take(path("reused"));
    await earlier.release();
    writeFileSync(path(`reused/.lock-${earlier.place}-${process.ppid}-1`), "");
    const lock = await FolderLock.take(path("reused"));
    expect([lock.place, readdirSync(path("reused")).length]).toEqual([earlier.place, 1]);
    await lock.release();
    expect(readdirSync(path("reused"))).toEqual([]);
  });

  it("is another container's for as long as that renews it", async ({ onTestFinished }) => {
    const kill = foreignLock("shared", onTestFinished);
    await expect(FolderLock.take(path("shared"))).rejects.toThrow(
      "in another container) is using the data folder",
    );
    kill();
    await expect(FolderLock.take(path("shared"), AbortSignal.abort())).rejects.toThrow("aborted");
    expect(readdirSync(path("shared"))).toEqual([FOREIGN]);
    await (await FolderLock.take(path("shared"))).release();
    expect(readdirSync(path("shared"))).toEqual([]);
  });

  it("is made again if it is deleted, and is lost if another has come meanwhile", async ({
    onTestFinished,
  }) => {
    const lock = await FolderLock.take(path("taken"));
    const own = path(`taken/${readdirSync(path("taken"))[0]}`);
    rmSync(own);
    await eventually(() => expect(existsSync(own)).toBe(true));
    foreignLock("taken", onTestFinished);
    rmSync(own, { force: true });
    if (!lock.lost.signal.aborted) await once(lock.lost.signal, "abort");
    expect(lock.lost.signal.reason.message).toContain("Another probe");
    await lock.release();
  });
});
