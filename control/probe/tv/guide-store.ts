// The guide on disk: a file for each service, so that a change or a fault touches only that service.
import { mkdir, readdir, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import type { Logger } from "pino";
import { z } from "zod";
import { errorCode, systemFailure } from "../../../common/system-error.js";
import { decodeText } from "../../../common/text.js";
import { eventSchema } from "../../../demux/si/guide.js";
import { entryJson, salvage } from "../../store/entries.js";
import { Saver } from "../../store/saver.js";
import { writeAtomically } from "../../store/write-atomically.js";
import { parseJson } from "../json.js";
import { Guide } from "./guide.js";
import { type ListedService, SERVICE_ID } from "./lineup.js";

const EXTENSION = ".json";
/** A guide arrives over many seconds, so its changes are gathered for this long. */
const GATHERING_MS = 2000;

const eventsSchema = z.array(eventSchema);

export class GuideStore {
  readonly guide = new Guide((service) => this.onChange(service));
  private readonly unsaved = new Set<string>();
  private readonly saver: Saver;
  private gathering?: NodeJS.Timeout;

  private constructor(
    private readonly folder: string,
    private readonly listed: ListedService[],
    private readonly log: Logger,
  ) {
    this.saver = new Saver(folder, () => this.write(), log);
  }

  /** What cannot be read is learnt again from the broadcast, so this never fails. `listed` is the line-up, which changes. */
  static async open(data: string, listed: ListedService[], log: Logger): Promise<GuideStore> {
    const store = new GuideStore(join(data, "guide"), listed, log);
    const names = await readdir(store.folder).catch((error: unknown) => store.warn(store.folder, error));
    for (const name of names ?? []) {
      const service = name.slice(0, -EXTENSION.length);
      if (name.endsWith(EXTENSION) && SERVICE_ID.test(service)) await store.read(service);
    }
    store.dropUnlisted();
    return store;
  }

  /** Why the guide cannot be saved, for as long as it cannot. */
  get problem(): string | undefined {
    return this.saver.problem;
  }

  /** A failure has been logged, and costs only what the broadcast will repeat. */
  async close(): Promise<void> {
    if (this.unsaved.size > 0) this.saver.saveSoon();
    await this.saver.close().catch(() => undefined);
    clearTimeout(this.gathering);
  }

  private pathOf(service: string): string {
    return join(this.folder, service + EXTENSION);
  }

  private warn(path: string, error: unknown): undefined {
    if (errorCode(error) !== "ENOENT") this.log.warn(systemFailure(`read ${path}`, error).message);
  }

  private async read(service: string): Promise<void> {
    const path = this.pathOf(service);
    const bytes = await readFile(path).catch((error: unknown) => this.warn(path, error));
    if (!bytes) return;
    const events = salvage(eventsSchema, parseJson(z.unknown(), decodeText(bytes)), (fault) =>
      this.log.warn({ fault }, `${path} is damaged. What it has lost is learnt again.`),
    );
    this.guide.restore(service, events ?? []);
  }

  private dropUnlisted(): void {
    this.guide.keep(new Set(this.listed.map(({ id }) => id)));
  }

  private onChange(service: string): void {
    this.unsaved.add(service);
    this.gathering ??= setTimeout(() => {
      this.gathering = undefined;
      this.saver.saveSoon();
    }, GATHERING_MS).unref();
  }

  /** One file that cannot be written does not hold up the others. */
  private async write(): Promise<void> {
    this.dropUnlisted();
    await mkdir(this.folder, { recursive: true });
    let failure: Error | undefined;
    for (const service of [...this.unsaved]) {
      this.unsaved.delete(service);
      await this.writeService(service).catch((error: unknown) => {
        this.unsaved.add(service);
        failure ??= error as Error;
      });
    }
    if (failure) throw failure;
  }

  private writeService(id: string): Promise<void> {
    const events = this.guide.of({ id });
    if (events.length === 0) return rm(this.pathOf(id), { force: true });
    return writeAtomically(this.pathOf(id), entryJson(eventsSchema, events) ?? "[]");
  }
}
