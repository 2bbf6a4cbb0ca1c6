// Reads and judges the files of `settop pnm` one by one, and streams each to the table and the history.
import { closeSync, mkdtempSync, openSync, readSync, rmSync, type Stats, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SettopError } from "../../common/failure.js";
import { systemFailure } from "../../common/system-error.js";
import type { AssessmentOptions } from "../../pnm/diagnosis/assessment.js";
import type { FileOrigin, PlantEntry } from "../../pnm/plant/collection-time.js";
import { judgeFile, loaderOf } from "../../pnm/plant/judge-file.js";
import type { OutputFile } from "../../receiver/sinks/output-file.js";
import { type ArchiveKind, archiveKindOf, HEAD_BYTES, membersOf } from "../../receiver/sources/archives.js";
import { readSmallFile } from "../../receiver/sources/pnm-files.js";
import { fileRecord } from "../store/file-record.js";
import type { History } from "../store/history.js";
import { say } from "./terminal.js";
import { valueRows, VALUES_HEADER } from "./text/csv.js";

/** Redis is given time to catch up after this many bytes, well before memory would drop any. */
const IMPORT_BYTES = 2 << 20;

function archiveKindAt(path: string, stats: Stats): ArchiveKind | undefined {
  if (!stats.isFile()) return undefined;
  const head = new Uint8Array(HEAD_BYTES);
  const descriptor = openSync(path, "r");
  try {
    readSync(descriptor, head);
    return archiveKindOf(head);
  } finally {
    closeSync(descriptor);
  }
}

export class PlantReader {
  readonly entries: PlantEntry[] = [];
  readonly failures: string[] = [];
  /** Each modem's node, as the latest walk of a CMTS gave it. */
  readonly nodes = new Map<string, { node: string; collectedAt: string }>();
  readonly load = loaderOf((file) => readSmallFile(this.unpacked.get(file) ?? file));
  files = 0;
  /** Redis has failed, and is left alone from then on. */
  storeFailure?: unknown;
  private unsettledBytes = 0;
  /** Archives' members are kept in a temporary folder, since margins and plots read some again. */
  private folder?: string;
  private readonly unpacked = new Map<string, string>();

  constructor(
    private readonly options: AssessmentOptions & { fileTimes: boolean },
    private readonly history: History,
    private readonly table?: OutputFile,
  ) {}

  fail({ message }: SettopError): void {
    this.failures.push(message);
    say(message);
  }

  async read(path: string, stats: Stats): Promise<void> {
    const modifiedAt = stats.mtimeMs / 1000;
    let kind, bytes;
    try {
      kind = archiveKindAt(path, stats);
      bytes = kind ? undefined : readSmallFile(path);
    } catch (error) {
      this.fail(systemFailure(`read ${path}`, error));
    }
    if (bytes) await this.judge(bytes, { name: path, modifiedAt });
    if (kind) await this.readArchive(path, kind, modifiedAt);
  }

  async settle(): Promise<void> {
    this.unsettledBytes = 0;
    if (!this.storeFailure)
      await this.history.settle().catch((error: unknown) => (this.storeFailure = error));
  }

  close(): void {
    if (this.folder !== undefined) rmSync(this.folder, { recursive: true, force: true });
  }

  private async readArchive(path: string, kind: ArchiveKind, modifiedAt: number): Promise<void> {
    for await (const member of membersOf(path, kind, path)) {
      if (member instanceof SettopError) this.fail(member);
      else {
        const name = `${path}/${member.name}`;
        if (await this.judge(member.bytes, { name, modifiedAt: member.modifiedAt ?? modifiedAt }))
          this.keep(name, member.bytes);
      }
    }
  }

  private keep(name: string, bytes: Uint8Array): void {
    try {
      this.folder ??= mkdtempSync(join(tmpdir(), "settop-pnm-"));
      const path = join(this.folder, String(this.files));
      writeFileSync(path, bytes);
      this.unpacked.set(name, path);
    } catch (error) {
      throw systemFailure(`unpack ${name} into ${tmpdir()}`, error);
    }
  }

  /** Returns whether the file could be read. */
  private async judge(bytes: Uint8Array, { name, modifiedAt }: FileOrigin): Promise<boolean> {
    let judged;
    try {
      judged = judgeFile(
        bytes,
        { name, modifiedAt, collectedAt: this.options.fileTimes ? modifiedAt : undefined },
        name,
        this.options,
      );
    } catch (error) {
      if (!(error instanceof SettopError)) throw error;
      this.fail(error);
      return false;
    }
    const { entries, measurements, places, problems, collectedAt } = judged;
    say(...problems);
    if (this.files++ === 0) this.table?.write(VALUES_HEADER);
    for (const measurement of measurements) this.table?.write(valueRows(name, measurement));
    for (const entry of entries) this.entries.push(entry);
    for (const { modem, node } of places)
      if (!(Date.parse(this.nodes.get(modem)?.collectedAt ?? "") > Date.parse(collectedAt)))
        this.nodes.set(modem, { node, collectedAt });
    await this.table?.ready();
    if (this.history.mirror && !this.storeFailure && entries.length > 0) await this.store(entries[0], bytes);
    return true;
  }

  private async store(entry: PlantEntry, bytes: Uint8Array): Promise<void> {
    this.history.add(fileRecord(entry, bytes));
    this.unsettledBytes += bytes.length + JSON.stringify(entry).length;
    if (this.unsettledBytes > IMPORT_BYTES) await this.settle();
  }
}
