// One probe at a time in a data folder. Each makes an empty file whose name says who it is, and then looks for others'.
// That needs no room on the disk, works on any file system, and has no step at which two can both take over.
import { createHash } from "node:crypto";
import { mkdir, open, readdir, readFile, readlink, rm, stat, utimes, writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { SettopError } from "../../common/failure.js";
import { errorCode } from "../../common/system-error.js";

const LOCK_NAME = /^\.lock-([\da-f]{16})-(\d+)-(\d+)$/;
const RENEW_MS = 1000;
/** A process on another machine or in another container cannot be looked up, so it must renew its lock this often. */
const LEASE_MS = 5000;
const POLL_MS = 200;
/** Two probes that start together see each other. Both step back, and try again after a random time. */
const ATTEMPTS = 3;

const nothing = (): undefined => undefined;

/** Names this folder as seen from this machine's present table of processes. */
async function placeOf(folder: string): Promise<string> {
  const boot = await readFile("/proc/sys/kernel/random/boot_id", "utf8").catch(nothing);
  const namespace = await readlink("/proc/self/ns/pid").catch(nothing);
  const stats = await stat(folder).catch(nothing);
  const facts = [hostname(), boot, namespace, stats ? [stats.dev, stats.ino] : folder];
  return createHash("sha256").update(JSON.stringify(facts)).digest("hex").slice(0, 16);
}

/** Tells a process from a later one with its id. Undefined if it has ended, and on any system but Linux. See proc(5). */
async function startTimeOf(pid: number): Promise<string | undefined> {
  const text = await readFile(`/proc/${pid}/stat`, "utf8").catch(nothing);
  const fields = text?.slice(text.lastIndexOf(")") + 2).split(" ");
  return fields?.[0] === "Z" ? undefined : fields?.[19];
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}

/** The file is opened, since NFS may otherwise answer from its cache. */
async function renewedAt(path: string): Promise<number> {
  const file = await open(path);
  return (await file.stat().finally(() => file.close())).mtimeMs;
}

async function isRenewed(path: string, signal?: AbortSignal): Promise<boolean> {
  const first = await renewedAt(path).catch(nothing);
  for (let waitedMs = 0; first !== undefined && waitedMs < LEASE_MS; waitedMs += POLL_MS) {
    await sleep(POLL_MS, undefined, { signal });
    const latest = await renewedAt(path).catch(nothing);
    if (latest !== first) return latest !== undefined;
  }
  return false;
}

export class FolderLock {
  /** Aborted, with a SettopError, if the probe was suspended for so long that another has taken the folder. */
  readonly lost = new AbortController();
  private readonly stop = new AbortController();
  private renewing?: Promise<void>;

  private constructor(
    private readonly folder: string,
    /** No two probes that hold a lock at one time have the same, and a probe that is restarted has its old one. */
    readonly place: string,
    private readonly name: string,
  ) {}

  /** Throws if another probe has the folder. A folder that cannot be written is locked as soon as it can be. */
  static async take(folder: string, signal?: AbortSignal): Promise<FolderLock> {
    await mkdir(folder, { recursive: true }).catch(nothing);
    const place = await placeOf(folder);
    const lock = new FolderLock(
      folder,
      place,
      `.lock-${place}-${process.pid}-${(await startTimeOf(process.pid)) ?? 0}`,
    );
    await lock.acquire(signal);
    lock.renewing = lock.renew().catch((error: unknown) => {
      if (error instanceof SettopError) lock.lost.abort(error);
    });
    return lock;
  }

  async release(): Promise<void> {
    this.stop.abort();
    await this.renewing;
    await this.remove(this.name);
  }

  private remove(name: string): Promise<void> {
    return rm(join(this.folder, name), { force: true }).catch(nothing);
  }

  private async acquire(signal?: AbortSignal): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      await writeFile(join(this.folder, this.name), "").catch(nothing);
      const holder = await this.findHolder(signal).catch(async (error: unknown) => {
        await this.remove(this.name);
        throw error;
      });
      if (holder === undefined) return;
      await this.remove(this.name);
      if (attempt === ATTEMPTS)
        throw new SettopError(
          "io",
          `Another probe (${holder}) is using the data folder ${this.folder}. Stop it, or give this one a folder of its own.`,
        );
      await sleep(POLL_MS * Math.random(), undefined, { signal });
    }
  }

  /** Describes a live probe that has a lock, and removes the locks of dead ones. */
  private async findHolder(signal?: AbortSignal): Promise<string | undefined> {
    const names = (await readdir(this.folder).catch(nothing)) ?? [];
    for (const name of names.filter((each) => LOCK_NAME.test(each) && each !== this.name)) {
      const [, place, pid, startTime] = LOCK_NAME.exec(name) ?? [];
      const isHere = place === this.place;
      const knownStart = isHere ? await startTimeOf(Number(pid)) : undefined;
      if (knownStart === startTime) return `process ${pid}`;
      const isDead = isHere && (knownStart !== undefined || !isRunning(Number(pid)));
      if (!isDead && (await isRenewed(join(this.folder, name), signal)))
        return isHere ? `process ${pid}` : "on another machine or in another container";
      await this.remove(name);
    }
    return undefined;
  }

  /** A lock that has gone is made again only at the second miss, in case the whole folder is being deleted. */
  private async renew(): Promise<void> {
    const { signal } = this.stop;
    for (let wasMissing = false; ;) {
      await sleep(RENEW_MS, undefined, { signal, ref: false });
      const now = new Date();
      const isMissing = await utimes(join(this.folder, this.name), now, now).then(
        () => false,
        (error: unknown) => errorCode(error) === "ENOENT",
      );
      if (isMissing && wasMissing) await this.acquire(signal);
      wasMissing = isMissing;
    }
  }
}
