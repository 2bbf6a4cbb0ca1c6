// A probe with its Redis, disk, feed and webhook, each of which can be made to fail.
import { type ChildProcess, execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import type { Alarm, AlarmEvent } from "../../../control/probe/alarms/alarm.js";
import { MAIN } from "../../command.js";
import { freePort, startRedis } from "../servers.js";
import { Feed } from "./feed.js";

const DISK_MB = 512;
export const STANDING_NAME = "Log";

interface Ports {
  probe: number;
  redis: number;
  feed: number;
  webhook: number;
}

/** Begins a fault, and returns the function that ends it. */
export type Fault = () => Promise<() => void> | (() => void);

async function kill(child: ChildProcess): Promise<void> {
  if (child.exitCode === null && child.kill("SIGKILL")) await once(child, "exit");
}

export class Site {
  readonly url: string;
  readonly data: string;
  readonly feed: Feed;
  /** The alarms whose raising the webhook was told of. */
  readonly announced: Alarm[] = [];
  /** How often the probe ended without being killed. */
  exits = 0;
  /** Mounting a small disk takes root. */
  private readonly hasSmallDisk: boolean;
  private readonly webhook = createServer((request, response) => {
    void json(request)
      .then((body) => this.announce(body as AlarmEvent))
      .catch(() => undefined)
      .finally(() => response.end());
  });
  private redis: ChildProcess;
  private probe: ChildProcess;

  private constructor(
    private readonly folder: string,
    private readonly ports: Ports,
  ) {
    this.url = `http://127.0.0.1:${ports.probe}`;
    this.data = join(folder, "data");
    mkdirSync(this.data);
    this.hasSmallDisk =
      spawnSync("mount", ["-t", "tmpfs", "-o", `size=${DISK_MB}m`, "none", this.data]).status === 0;
    writeFileSync(join(folder, "probe.json"), JSON.stringify(this.config));
    this.webhook.listen(ports.webhook, "127.0.0.1");
    this.feed = new Feed(ports.feed);
    this.redis = this.startRedis();
    this.probe = this.startProbe();
  }

  static async open(folder: string): Promise<Site> {
    const [probe, redis, feed, webhook] = await Promise.all(Array.from({ length: 4 }, freePort));
    return new Site(folder, { probe, redis, feed, webhook });
  }

  get faults(): Record<string, Fault> {
    return {
      kills: async () => {
        await kill(this.probe);
        return () => (this.probe = this.startProbe());
      },
      "Redis restarts": async () => {
        await kill(this.redis);
        return () => (this.redis = this.startRedis());
      },
      "lost inputs": () => {
        this.feed.isCut = true;
        return () => (this.feed.isCut = false);
      },
      ...(this.hasSmallDisk && { "full disks": () => this.fillDisk() }),
    };
  }

  async close(): Promise<void> {
    await Promise.all([this.probe, this.redis].map(kill));
    this.feed.close();
    this.webhook.close();
    if (this.hasSmallDisk) execFileSync("umount", [this.data]);
  }

  private get config(): object {
    const { ports } = this;
    return {
      port: ports.probe,
      data: this.data,
      redis: `redis://127.0.0.1:${ports.redis}`,
      tuners: [{ name: "Feed", input: `udp://127.0.0.1:${ports.feed}` }],
      alarms: { webhook: `http://127.0.0.1:${ports.webhook}/` },
      recordings: { freeBytes: 0, standing: [{ name: STANDING_NAME, channel: "Feed", segmentSeconds: 30 }] },
    };
  }

  private announce({ event, alarm }: AlarmEvent): void {
    if (event === "raised") this.announced.push(alarm);
  }

  private startRedis(): ChildProcess {
    const child = startRedis(this.ports.redis, this.folder);
    child.stdout.resume();
    return child;
  }

  /** A probe that ends by itself is started again, as a service manager would do. */
  private startProbe(): ChildProcess {
    const child = spawn(process.execPath, [MAIN, "serve", "--config", "probe.json"], {
      cwd: this.folder,
      stdio: "ignore",
    });
    return child.on("exit", () => {
      if (child.killed) return;
      this.exits++;
      this.probe = this.startProbe();
    });
  }

  private fillDisk(): () => void {
    const path = join(this.data, "filler");
    // It ends with an error, when there is no more room.
    spawnSync("dd", ["if=/dev/zero", `of=${path}`, "bs=1M"]);
    return () => rmSync(path);
  }
}
