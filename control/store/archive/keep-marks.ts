import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { systemFailure } from "../../../common/system-error.js";
import { makeFolder } from "../../../receiver/sinks/output-file.js";
import { utcStamp } from "../../../receiver/sinks/recording/file-names.js";
import { namesIn, readText } from "../../../receiver/sinks/recording/index-file.js";
import type { Span } from "../availability/track.js";
import type { Zone } from "../availability/zone.js";
import type { Catalogue } from "./catalogue.js";
import { Clip, nothingText } from "./clip.js";

const MARK_NAME = /^(\d{8}T\d{6}Z)-(\d{8}T\d{6}Z)\.txt$/;
const MAX_MARKS = 10_000;
export const MAX_NOTE_LENGTH = 1000;

export const markSchema = z.object({
  id: z.string(),
  start: z.number().describe("in seconds since 1970, like the end"),
  end: z.number(),
  note: z.string(),
});

export type Mark = z.infer<typeof markSchema>;

const timeOf = (stamp: string): number =>
  Date.parse(stamp.replace(/(....)(..)(..)T(..)(..)(..)/, "$1-$2-$3T$4:$5:$6")) / 1000;

/** A mark on what is gone already would only make someone think that it is safe. */
export function checkKeepable(catalogue: Catalogue, span: Span & { zone: Zone }, now: number): void {
  const clip = new Clip(catalogue, span, now);
  if (span.end < now && clip.segments.length === 0)
    throw new SettopError("usage", nothingText(clip, span.zone));
}

/**
 * The spans of a recording that retention must not delete. Each is a file whose name is the span and whose text is a
 * note, so a probe and the command line can both add marks at any time, and no torn write can lose one.
 */
export class KeepMarks {
  private readonly folder: string;

  constructor({ folder, stem }: Pick<Catalogue, "folder" | "stem">) {
    this.folder = join(folder, `${stem}.keep`);
  }

  get spans(): Omit<Mark, "note">[] {
    return namesIn(this.folder)
      .sort()
      .flatMap((name) => {
        const match = MARK_NAME.exec(name);
        return match
          ? [{ id: `${match[1]}-${match[2]}`, start: timeOf(match[1]), end: timeOf(match[2]) }]
          : [];
      });
  }

  get all(): Mark[] {
    return this.spans.map((span) => ({
      ...span,
      note: readText(this.pathOf(span.id)).slice(0, MAX_NOTE_LENGTH),
    }));
  }

  /** Marking the same span again only changes its note, if one is given. */
  add(span: Span, note = ""): Mark {
    const start = Math.floor(span.start);
    const end = Math.ceil(span.end);
    const id = `${utcStamp(start)}-${utcStamp(end)}`;
    if (this.spans.length >= MAX_MARKS)
      throw new SettopError("usage", `There are ${MAX_MARKS} marks already. Release some.`);
    makeFolder(this.folder);
    try {
      writeFileSync(this.pathOf(id), note, { flag: note === "" ? "a" : "w", flush: true });
    } catch (error) {
      throw systemFailure(`write in ${this.folder}`, error);
    }
    return { id, start, end, note: readText(this.pathOf(id)) };
  }

  /** Returns false if there is no such mark. */
  remove(id: string): boolean {
    if (!this.spans.some((span) => span.id === id)) return false;
    try {
      rmSync(this.pathOf(id));
    } catch (error) {
      throw systemFailure(`delete ${this.pathOf(id)}`, error);
    }
    return true;
  }

  private pathOf(id: string): string {
    return join(this.folder, `${id}.txt`);
  }
}
