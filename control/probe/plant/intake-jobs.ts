// The jobs that take files in. They run in the plant's threads, and keep nothing between calls.
import { mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SettopError } from "../../../common/failure.js";
import { errorCode, systemFailure } from "../../../common/system-error.js";
import type { AssessmentOptions } from "../../../pnm/diagnosis/assessment.js";
import type { FileOrigin, PlantEntry } from "../../../pnm/plant/collection-time.js";
import { type JudgedFile, judgeFile } from "../../../pnm/plant/judge-file.js";
import type { LineContext } from "../../../pnm/plant/line-summary.js";
import { groupedBy } from "../../../pnm/plant/topology.js";
import { fileId } from "../../store/file-record.js";
import { isUnderstood, merged, type ModemRecord, packed, unpacked } from "./modem-record.js";
import { rowOf, UNNAMED } from "./modem-row.js";

const OWN_NAME = /^[\da-f]{32}\.pnm$/;

export interface ArrivedFile extends FileOrigin {
  bytes: Uint8Array;
}

/** Where the files are kept, and how they are judged. */
export interface FileSettings {
  folder: string;
  options: AssessmentOptions;
}

export interface KeptFile {
  file: string;
  bytes: number;
  modifiedAt: number;
}

/** What a file adds to one modem's record, as JSON. */
export interface Update {
  modem: string;
  json: string;
}

export type FileOutcome =
  | { failure: string }
  | { kept: KeptFile; isNew: boolean; problems: string[]; updates: Update[]; soleEntry?: PlantEntry };

export interface Change {
  modem: string;
  stored?: Uint8Array;
  /** Records from Redis. */
  remote: Uint8Array[];
  updates: string[];
  context: LineContext;
}

function updatesOf({ entries, places, device, collectedAt }: JudgedFile): Update[] {
  const byModem = groupedBy(entries, ({ modem = UNNAMED }) => modem);
  const nodes = new Map(places.map(({ modem, node }) => [modem, { value: node, collectedAt }]));
  const arrivedAt = Math.floor(Date.now() / 1000);
  return [
    ...new Set([...byModem.keys(), ...nodes.keys(), ...(device?.modem === undefined ? [] : [device.modem])]),
  ].map((modem) => {
    const own = device?.modem === modem ? { value: device, collectedAt } : undefined;
    const record: ModemRecord = {
      arrivedAt,
      entries: byModem.get(modem) ?? [],
      node: nodes.get(modem),
      device: own,
    };
    return { modem, json: JSON.stringify(record) };
  });
}

/** Returns whether the file is new. Only plots, margins and proposals need it, so it is not forced to the disk. */
function keep(folder: string, file: string, bytes: Uint8Array): boolean {
  const path = join(folder, file);
  try {
    writeFileSync(path, bytes, { flag: "wx" });
    return true;
  } catch (error) {
    const exists = errorCode(error) === "EEXIST";
    // A file of another size was cut short by a crash, or is being written by another thread.
    if (exists && statSync(path).size !== bytes.length) writeFileSync(path, bytes);
    if (exists) return false;
    rmSync(path, { force: true });
    throw error;
  }
}

/** A file is named by a hash and never by its sender. The same bytes with another stated time are another file. */
function judgeOne({ bytes, ...origin }: ArrivedFile, { folder, options }: FileSettings): FileOutcome {
  const { collectedAt, modifiedAt } = origin;
  const file = `${fileId(collectedAt === undefined ? bytes : Buffer.concat([bytes, Buffer.from(String(collectedAt))]))}.pnm`;
  let judged;
  try {
    judged = judgeFile(bytes, origin, file, options);
  } catch (error) {
    return {
      failure:
        error instanceof SettopError
          ? error.message
          : `${origin.name} could not be judged: ${String(error)}.`,
    };
  }
  const { entries, problems } = judged;
  const soleEntry = entries.length === 1 ? entries[0] : undefined;
  return {
    kept: { file, bytes: bytes.length, modifiedAt },
    isNew: keep(folder, file, bytes),
    problems,
    updates: updatesOf(judged),
    soleEntry,
  };
}

export function judge(files: ArrivedFile[], settings: FileSettings): FileOutcome[] {
  try {
    mkdirSync(settings.folder, { recursive: true });
    return files.map((file) => judgeOne(file, settings));
  } catch (error) {
    throw systemFailure(`write in ${settings.folder}`, error);
  }
}

/** Merges each modem's changes into its record, and judges its health. A change with no usable part gives nothing. */
export function fold(changes: Change[]): { key: string; head: string; body: Uint8Array }[] {
  return changes.flatMap(({ modem, stored, remote, updates, context }) => {
    const parts = [
      ...[unpacked(stored) ?? []].flat(),
      ...remote.map(unpacked).filter(isUnderstood),
      ...updates.map((json) => JSON.parse(json) as ModemRecord),
    ];
    if (parts.length === 0) return [];
    const record = merged(parts);
    return { key: modem, head: JSON.stringify(rowOf(modem, record, context)), body: packed(record) };
  });
}

/** The oldest first. */
export function listFiles(folder: string): KeptFile[] {
  try {
    const files = readdirSync(folder).flatMap((file) => {
      const stats = OWN_NAME.test(file) ? statSync(join(folder, file), { throwIfNoEntry: false }) : undefined;
      return stats?.isFile() ? { file, bytes: stats.size, modifiedAt: stats.mtimeMs / 1000 } : [];
    });
    return files.sort((a, b) => a.modifiedAt - b.modifiedAt);
  } catch (error) {
    if (errorCode(error) === "ENOENT") return [];
    throw systemFailure(`read ${folder}`, error);
  }
}
