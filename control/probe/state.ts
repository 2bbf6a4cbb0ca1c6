// All that survives a restart, as one JSON document: in a file, and in Redis too where there is one.
import { mkdir, readFile, rename } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Logger } from "pino";
import { z } from "zod";
import { SettopError } from "../../common/failure.js";
import { decodeText } from "../../receiver/sources/text.js";
import { errorCode, systemFailure } from "../../common/system-error.js";
import { writeWhole } from "../store/write-whole.js";
import { alarmSchema } from "./alarms/alarm.js";
import { parseJson } from "./json.js";
import { tunerSettingsSchema } from "./tuner/channel-list.js";
import { listedServiceSchema } from "./tv/lineup.js";
import { recordingSchema } from "./tv/recording.js";

const VERSION = 1;

const stateSchema = z.object({
  version: z.literal(VERSION),
  /** In milliseconds since 1970. It rises with every save, even if the clock falls. */
  savedAt: z.number(),
  tuners: z.array(tunerSettingsSchema),
  services: z.array(listedServiceSchema),
  recordings: z.array(recordingSchema),
  alarms: z.array(alarmSchema),
});

export type State = z.infer<typeof stateSchema>;

export function emptyState(): State {
  return { version: VERSION, savedAt: 0, tuners: [], services: [], recordings: [], alarms: [] };
}

/** Undefined if it is damaged. One that a later release wrote is refused, since saving would lose what it adds. */
export function parseState(text: string, name: string): State | undefined {
  const { version = VERSION } = parseJson(z.object({ version: z.number() }), text) ?? {};
  if (version > VERSION)
    throw new SettopError("io", `${name} was written by a later settop. Upgrade to use it.`);
  return parseJson(stateSchema, text);
}

async function readState(path: string, log: Logger): Promise<State | undefined> {
  try {
    const state = parseState(decodeText(await readFile(path)), path);
    if (state) return state;
    const aside = `${path}.damaged-${Date.now()}`;
    await rename(path, aside);
    log.error(`${path} is damaged, and has been kept as ${aside}.`);
  } catch (error) {
    if (errorCode(error) !== "ENOENT") throw systemFailure(`read ${path}`, error);
  }
  return undefined;
}

export class StateFile {
  /** Why the last save failed, if it did. */
  failure?: string;
  private writing: Promise<unknown> = Promise.resolve();
  private next?: Promise<void>;

  private constructor(
    readonly state: State,
    private readonly path: string,
    private readonly log: Logger,
  ) {}

  /** Takes the file's state or `shared`, whichever is the later. */
  static async open(folder: string, log: Logger, shared?: State): Promise<StateFile> {
    const path = join(folder, "state.json");
    const own = (await readState(path, log)) ?? emptyState();
    return new StateFile(shared && shared.savedAt > own.savedAt ? shared : own, path, log);
  }

  /** Resolves once what has changed so far is on the disk. Changes during a write share the next. */
  save(): Promise<void> {
    this.next ??= this.writing.then(() => {
      this.next = undefined;
      return this.write();
    });
    this.writing = this.next.catch(() => undefined);
    return this.next;
  }

  /** For changes that nobody waits on. A failure is in the log and the health check. */
  saveSoon(): void {
    this.save().catch(() => undefined);
  }

  async close(): Promise<void> {
    await (this.failure === undefined ? this.writing : this.save());
  }

  private async write(): Promise<void> {
    const { state, path } = this;
    state.savedAt = Math.max(Date.now(), state.savedAt + 1);
    try {
      await mkdir(dirname(path), { recursive: true });
      await writeWhole(path, JSON.stringify(state));
      this.failure = undefined;
    } catch (error) {
      const failure = systemFailure(`write ${path}`, error);
      if (this.failure === undefined) this.log.error(failure.message);
      this.failure = failure.message;
      throw failure;
    }
  }
}
