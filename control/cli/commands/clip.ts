import { existsSync, statSync } from "node:fs";
import { extname } from "node:path";
import type { Command } from "commander";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { counted, rounded, withPrefix } from "../../../common/units.js";
import { FileGuard, OutputClosed, OutputFile } from "../../../receiver/sinks/output-file.js";
import { gapLines } from "../../../receiver/sinks/recording/summary.js";
import { stampedName } from "../../probe/file-stamp.js";
import { Clip, nothingText } from "../../store/archive/clip.js";
import { findRecording } from "../../store/archive/find.js";
import { checkKeepable, KeepMarks, MAX_NOTE_LENGTH } from "../../store/archive/keep-marks.js";
import { openRanges } from "../../store/archive/range-reader.js";
import { spanOf, spanOptions } from "../../store/archive/span.js";
import { Zone } from "../../store/availability/zone.js";
import { addExamples, addFlags } from "../flags.js";
import { interruptible, printable, say } from "../terminal.js";

const RECORDING_HELP =
  "a recording's folder or index, the name that --record was given, or a probe's data folder";

const commonOptions = spanOptions.extend({
  service: z
    .string()
    .min(1)
    .optional()
    .describe("the service or standing recording, where there are several"),
});
const clipOptions = commonOptions.extend({
  out: z
    .string()
    .min(1)
    .optional()
    .describe("a new .ts file, or - for standard output (default: named by its time)"),
});
const keepOptions = commonOptions.extend({
  note: z.string().max(MAX_NOTE_LENGTH).optional().describe("why it is kept"),
  release: z.string().optional().describe("remove the mark with this id"),
});

/** A clip is often saved beside the recording, whose files must not be at risk. */
function checkOutput(path: string): void {
  if (/^\.(mkv|mp4|m3u8)$/i.test(extname(path)))
    throw new SettopError(
      "usage",
      `A clip is a transport stream. For ${path}, add: --out - | settop receive - --record ${path}`,
    );
  if (path !== "-" && existsSync(path) && statSync(path).isFile() && statSync(path).size > 0)
    throw new SettopError("usage", `${path} exists, and is not overwritten. Name another output.`);
}

async function copy(blocks: AsyncIterable<Uint8Array>, path: string, signal: AbortSignal): Promise<number> {
  const file = new OutputFile(path, new FileGuard([]));
  let bytes = 0;
  try {
    for await (const block of blocks) {
      if (signal.aborted)
        throw new SettopError("io", `Interrupted: ${file.name} has only the start of the clip.`);
      file.write(block);
      bytes += block.length;
      await file.ready();
    }
  } finally {
    await file.close(true);
  }
  return bytes;
}

async function saveClip(path: string, flags: object, signal: AbortSignal): Promise<void> {
  const options = parseOptions(clipOptions, flags);
  const now = Date.now() / 1000;
  const { zone, ...span } = spanOf(options, now);
  const { catalogue, service } = findRecording(path, options.service);
  const clip = new Clip(catalogue, span, now);
  const { ranges, coverage } = clip;
  if (ranges.length === 0) throw new SettopError("no-signal", nothingText(clip, zone));
  const { start } = ranges[0];
  const { end } = ranges[ranges.length - 1];
  const { out = `${stampedName(start, service ?? catalogue.subject.service ?? catalogue.stem)}.ts` } =
    options;
  checkOutput(out);
  const bytes = await copy((await openRanges(catalogue.folder, ranges, service)).blocks, out, signal);
  const times = `${zone.text(start)} to ${zone.text(end)}, ${rounded(end - start, 1)} s`;
  say(
    `Wrote ${out === "-" ? "" : `${out}: `}${times}, ${withPrefix(bytes, "B")}.`,
    ...gapLines(coverage.gaps, coverage.gaps.length, coverage.missingSeconds, zone.text),
  );
}

function keep(path: string, flags: object): void {
  const options = parseOptions(keepOptions, flags);
  const { catalogue } = findRecording(path, options.service);
  const { release, from, to, duration, note } = options;
  const marks = new KeepMarks(catalogue);
  const zone = new Zone(options.zone);
  if (release !== undefined && !marks.remove(release))
    throw new SettopError("usage", `There is no mark ${release}. Leave out --release to list them.`);
  if ((from ?? to ?? duration ?? note) !== undefined) {
    const span = spanOf(options, Date.now() / 1000);
    checkKeepable(catalogue, span, Date.now() / 1000);
    marks.add(span, note);
  }
  const { all } = marks;
  const lines = all.map((mark) =>
    `${mark.id}  ${zone.text(mark.start)} to ${zone.text(mark.end)}  ${mark.note}`.trim(),
  );
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(""));
  say(`${catalogue.stem} has ${counted(all.length, "mark")}.`);
}

export function addClip(program: Command): void {
  const command = program
    .command("clip")
    .description("save a span of a recording, by the time of day")
    .argument("<recording>", RECORDING_HELP)
    .action((path: string, flags: object) =>
      interruptible((signal) => saveClip(path, flags, signal)).catch((error: unknown) => {
        if (!(error instanceof OutputClosed)) throw error;
      }),
    );
  addFlags(command, "Options:", clipOptions);
  addExamples(command, [
    'settop clip settop-data/attic --service "BBC One" --from "yesterday 20:00" --to 20:10 --out news.ts',
    'settop clip log.ts --from "5m ago" --out - | ffplay -',
  ]);
}

export function addKeep(program: Command): void {
  const command = program
    .command("keep")
    .description("mark a span of a standing recording so that it is never deleted, and list the marks")
    .argument("<recording>", RECORDING_HELP)
    .action(keep);
  addFlags(command, "Options:", keepOptions);
  addExamples(command, [
    'settop keep settop-data/attic --service "BBC One" --from "yesterday 20:00" --duration 1h --note "Complaint 17"',
  ]);
}
