// Everything that survives a restart, as one JSON document. It is kept in a file, and in Redis if there is one.
import { mkdir, readFile, rename } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Logger } from "pino";
import { z } from "zod";
import { SettopError } from "../../common/failure.js";
import { decodeText } from "../../common/text.js";
import { errorCode, systemFailure } from "../../common/system-error.js";
import { writeAtomically } from "../store/write-atomically.js";
import { alarmSchema } from "./alarms/alarm.js";
import { parseJson } from "./json.js";
import { tunerSettingsSchema } from "./tuner/channel-list.js";
import { listedServiceSchema } from "./tv/lineup.js";
import { recordingSchema } from "./tv/recording.js";

const VERSION = 1;

const stateSchema = z.object({
  version: z.literal(VERSION),
  /** The time of the last save, in milliseconds since 1970. It always increases, even if the clock is set back. */
  savedAt: z.number(),
  tuners: z.array(tunerSettingsSchema),
  services: z.array(listedServiceSchema),
  recordings: z.array(recordingSchema),
  alarms: z.array(alarmSchema),
});

export type ProbeState = z.infer<typeof stateSchema>;

export function emptyState(): ProbeState {
  return { version: VERSION, savedAt: 0, tuners: [], services: [], recordings: [], alarms: [] };
}

/** Returns undefined for a damaged state. A later release's state is refused, since saving it would lose fields. */
export function parseState(text: string, name: string): ProbeState | undefined {
  const { version = VERSION } = parseJson(z.object({ version: z.number() }), text) ?? {};
  if (version > VERSION)
    throw new SettopError("io", `${name} was written by a later settop. Upgrade to use it.`);
  return parseJson(stateSchema, text);
}

async function readState(path: string, log: Logger): Promise<ProbeState | undefined> {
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
    readonly state: ProbeState,
    private readonly path: string,
    private readonly log: Logger,
  ) {}

  /** Starts from the file's state or from `shared`, whichever was saved later. */
  static async open(folder: string, log: Logger, shared?: ProbeState): Promise<StateFile> {
    const path = join(folder, "state.json");
    const own = (await readState(path, log)) ?? emptyState();
    return new StateFile(shared && shared.savedAt > own.savedAt ? shared : own, path, log);
  }

  /** Resolves once the changes so far are on disk. Changes made during a write are batched into the next. */
  save(): Promise<void> {
    this.next ??= this.writing.then(() => {
      this.next = undefined;
      return this.write();
    });
    this.writing = this.next.catch(() => undefined);
    return this.next;
  }

  /** Saves in the background. A failure shows in the log and in the health check. */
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
      await writeAtomically(path, JSON.stringify(state));
      this.failure = undefined;
    } catch (error) {
      const failure = systemFailure(`write ${path}`, error);
      if (this.failure === undefined) this.log.error(failure.message);
      this.failure = failure.message;
      throw failure;
    }
  }
}
