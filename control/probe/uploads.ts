import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { SettopError } from "../../common/failure.js";
import { assessmentOptions } from "../../pnm/diagnosis/assessment.js";
import { fileEntry, type FileEntry } from "../../pnm/plant/file-entry.js";
import { parsePnmFile } from "../../pnm/files/pnm-file.js";
import type { Measurement } from "../../pnm/measurements/measurement.js";
import { surveyOf, type SurveyResult } from "../../pnm/plant/survey.js";
import { readSmallFile } from "../../receiver/sources/pnm-files.js";
import { fileId, fileRecord } from "../store/file-record.js";
import { QuotaFolder } from "../store/quota-folder.js";
import type { HistoryRecord } from "../store/record.js";
import { Refusal } from "./refusal.js";

const OWN_NAME = /^[\da-f]{32}\.pnm$/;
/** A survey covers at most this many of the newest files, however small they are. */
const MAX_SURVEYED = 5000;

/** The uploaded PNM files. Each is stored once, named by its hash and never by the sender. */
export class Uploads {
  readonly options = assessmentOptions.parse({});
  private readonly folder: QuotaFolder;
  private entries?: Promise<Map<string, FileEntry>>;
  private surveyed?: SurveyResult;

  constructor(
    data: string,
    quotaBytes: number,
    private readonly store: (record: HistoryRecord) => void,
  ) {
    this.folder = new QuotaFolder(join(data, "pnm"), OWN_NAME, quotaBytes);
  }

  async add(bytes: Uint8Array): Promise<FileEntry> {
    const id = fileId(bytes);
    const entry = this.entryOf(id, bytes);
    const entries = await this.load();
    if (entries.has(id)) return entry;
    for (const { name } of await this.folder.add(id, { ".pnm": bytes })) entries.delete(name);
    entries.set(id, entry);
    if (entries.size > MAX_SURVEYED) entries.delete([...entries.keys()][0]);
    this.surveyed = undefined;
    this.store(fileRecord(entry, bytes));
    return entry;
  }

  async survey(): Promise<SurveyResult> {
    const entries = await this.load();
    try {
      this.surveyed ??= surveyOf([...entries.values()], ({ file }) => this.read(file), this.options);
      return this.surveyed;
    } catch (error) {
      // A file was removed from outside, so the next request must read the folder again.
      this.entries = undefined;
      this.folder.reread();
      throw error;
    }
  }

  private entryOf(id: string, bytes: Uint8Array): FileEntry {
    try {
      return fileEntry(`${id}.pnm`, parsePnmFile(bytes, "The upload"), this.options);
    } catch (error) {
      throw error instanceof SettopError ? new Refusal("wrong", error.message) : error;
    }
  }

  private read(file: string): Measurement {
    return parsePnmFile(readSmallFile(join(this.folder.path, file)), file);
  }

  private load(): Promise<Map<string, FileEntry>> {
    return (this.entries ??= this.readFolder());
  }

  private async readFolder(): Promise<Map<string, FileEntry>> {
    const entries = new Map<string, FileEntry>();
    for (const { name, files } of (await this.folder.list()).slice(-MAX_SURVEYED)) {
      try {
        entries.set(name, fileEntry(files[0], this.read(files[0]), this.options));
      } catch (error) {
        if (!(error instanceof SettopError)) throw error;
      }
      await setImmediate();
    }
    return entries;
  }
}
