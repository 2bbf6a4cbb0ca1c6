// Everything that survives a restart, as one JSON document. It is kept in a file, and in Redis if there is one.
import { copyFile, mkdir, readFile, rename } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Logger } from "pino";
import { z } from "zod";
import { SettopError } from "../../common/failure.js";
import { decodeText } from "../../common/text.js";
import { errorCode, systemFailure } from "../../common/system-error.js";
import { entryJson, type OnLoss, salvage } from "../store/entries.js";
import { Saver } from "../store/saver.js";
import { writeAtomically } from "../store/write-atomically.js";
import { alarmSchema } from "./alarms/alarm.js";
import { parseJson } from "./json.js";
import { tunerSettingsSchema } from "./tuner/channel-list.js";
import { listedServiceSchema } from "./tv/lineup.js";
import { recordingSchema } from "./tv/recording.js";
import { timerSchema } from "./tv/timers/timer.js";

const VERSION = 1;

const stateSchema = z.object({
  version: z.literal(VERSION),
  /** The time of the last save, in milliseconds since 1970. It always increases, even if the clock is set back. */
  savedAt: z.number(),
  tuners: z.array(tunerSettingsSchema),
  services: z.array(listedServiceSchema),
  recordings: z.array(recordingSchema),
  alarms: z.array(alarmSchema),
  timers: z.array(timerSchema).optional(),
});

export type ProbeState = z.infer<typeof stateSchema>;

export function emptyState(): ProbeState {
  return { version: VERSION, savedAt: 0, tuners: [], services: [], recordings: [], alarms: [] };
}

const LISTS = Object.entries(stateSchema.shape).flatMap(([name, field]: [string, z.ZodType]) => {
  const list = field instanceof z.ZodOptional ? field.unwrap() : field;
  return list instanceof z.ZodArray ? [{ name, entrySchema: list.element as z.ZodType }] : [];
});

/**
 * Leaves out each bad entry, and returns undefined for text that is no state at all.
 * A later release's state is refused, since saving it would lose fields.
 */
export function parseState(text: string, name: string, onLoss?: OnLoss): ProbeState | undefined {
  const given = parseJson(z.looseObject({ version: z.number() }), text);
  if (!given) return undefined;
  if (given.version > VERSION)
    throw new SettopError("io", `${name} was written by a later settop. Upgrade to use it.`);
  if (given.version !== VERSION) return undefined;
  const parts = Object.entries(stateSchema.shape).flatMap(([key, schema]) => {
    const part = salvage(schema, given[key], (fault) => onLoss?.(`${key}.${fault}`));
    return part === undefined ? [] : [[key, part] as const];
  });
  return { ...emptyState(), ...Object.fromEntries(parts) };
}

/** The state as JSON that `parseState` reads back whole. */
export function stateText(state: ProbeState, onLoss?: OnLoss): string {
  const lists = LISTS.flatMap(({ name, entrySchema }) => {
    const entries = state[name as keyof ProbeState] as object[] | undefined;
    const texts = entries?.flatMap(
      (entry, i) => entryJson(entrySchema, entry, (fault) => onLoss?.(`${name}.${i}.${fault}`)) ?? [],
    );
    return texts ? [`"${name}":[${texts.join(",")}]`] : [];
  });
  return `{"version":${VERSION},"savedAt":${state.savedAt},${lists.join(",")}}`;
}

/** A file that is damaged, in whole or in part, is kept aside, so that someone can mend it. */
async function readState(path: string, log: Logger): Promise<{ state?: ProbeState; hasLost?: boolean }> {
  const aside = `${path}.damaged-${Date.now()}`;
  const faults: string[] = [];
  try {
    const state = parseState(decodeText(await readFile(path)), path, (fault) => faults.push(fault));
    if (!state) {
      await rename(path, aside);
      log.error(`${path} is damaged, and has been kept as ${aside}.`);
    } else if (faults.length > 0) {
      const copy = await copyFile(path, aside).then(
        () => `The file has been kept as ${aside}.`,
        (error: unknown) => systemFailure("keep a copy", error).message,
      );
      log.error({ faults }, `${path} has damaged entries, which are left out. ${copy}`);
    }
    return { state, hasLost: faults.length > 0 };
  } catch (error) {
    if (errorCode(error) !== "ENOENT") throw systemFailure(`read ${path}`, error);
    return {};
  }
}

async function writeState(path: string, state: ProbeState, log: Logger): Promise<void> {
  state.savedAt = Math.max(Date.now(), state.savedAt + 1);
  const text = stateText(state, (fault) =>
    log.error(`A change could not be read back, so it is not saved: ${fault}.`),
  );
  await mkdir(dirname(path), { recursive: true });
  await writeAtomically(path, text);
}

export class StateFile extends Saver {
  private constructor(
    readonly state: ProbeState,
    path: string,
    log: Logger,
  ) {
    super(path, () => writeState(path, state, log), log);
  }

  /** Starts from the file's state or from `shared`, whichever was saved later. */
  static async open(folder: string, log: Logger, shared?: ProbeState): Promise<StateFile> {
    const path = join(folder, "state.json");
    const { state: own = emptyState(), hasLost } = await readState(path, log);
    const file = new StateFile(shared && shared.savedAt > own.savedAt ? shared : own, path, log);
    // Otherwise each start would keep another copy.
    if (hasLost) file.saveSoon();
    return file;
  }

  /** A client whose change could not be saved must know that it has been made all the same. */
  override save(): Promise<void> {
    return super.save().catch((error: unknown) => {
      throw new SettopError(
        "io",
        `${(error as Error).message} The change is in force, and will be saved as soon as it can be.`,
      );
    });
  }
}
