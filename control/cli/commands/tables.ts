import type { Command } from "commander";
import { z } from "zod";
import type { Counters } from "../../../common/counters.js";
import { SettopError } from "../../../common/failure.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { TableDumper } from "../../../demux/si/dump/dumper.js";
import { dumpOptions, type TableEntry } from "../../../demux/si/dump/entry.js";
import { hexOf, toPlain } from "../../../demux/si/dump/shown.js";
import { inputSchema } from "../../../receiver/sources/description.js";
import { receiveSchema } from "../../../receiver/pipeline.js";
import { FileGuard, OutputFile } from "../../../receiver/sinks/output-file.js";
import type { Sink } from "../../../receiver/sinks/sink.js";
import { addExamples, addFlags, addStandardFlags } from "../flags.js";
import { openFromFlags, watchReception } from "../reception.js";
import { interruptible, printable, redraw, say } from "../terminal.js";
import { entryLines } from "../text/tables.js";

const MAX_LISTED_PIDS = 10;

const optionSchema = dumpOptions.extend({
  json: z.boolean().default(false).describe("print a line of JSON for each section, instead of text"),
});

const carrierSchema = receiveSchema
  .pick({ standard: true, stream: true, pid: true, plp: true, flow: true, charset: true, threads: true })
  .extend(inputSchema.shape);

/** Characters that could drive a terminal are escaped, which JSON itself does only below 0x20. */
function jsonLine(entry: TableEntry): string {
  const escape = (character: string): string =>
    printable(character) === character
      ? character
      : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(toPlain(entry)).replace(/[\x7f-\x9f\u2028-\u2069]/g, escape);
}

function countsText({ values }: Counters): string {
  return Object.entries(values)
    .map(([name, count]) => `${name} ${count}`)
    .join(", ");
}

function damageLines({ finder }: TableDumper): string[] {
  const pids = [...finder.badCrcs].sort(([, a], [, b]) => b - a);
  const listed = pids.slice(0, MAX_LISTED_PIDS).map(([pid, count]) => `${count} on PID ${hexOf(pid, 13)}`);
  if (pids.length > MAX_LISTED_PIDS) listed.push("and others");
  return listed.length > 0
    ? [`Sections that failed their CRC, and are not shown: ${listed.join(", ")}.`]
    : [];
}

function conclude(dumper: TableDumper, changes: number): void {
  const [wanted, unwanted, bulk] = [
    dumper.log.counts.wanted,
    dumper.log.counts.unwanted,
    dumper.log.counts.bulk,
  ].map(countsText);
  say(...damageLines(dumper));
  if (bulk) say(`Sections of bulk data, which --table or --table-pid shows: ${bulk}.`);
  if (dumper.packets === 0) throw new SettopError("no-signal", "The input has no transport stream.");
  if (unwanted && !wanted)
    throw new SettopError("no-signal", `No such table came. The sections that did: ${unwanted}.`);
  if (!wanted) throw new SettopError("no-signal", `No table came in ${dumper.packets} packets.`);
  say(`Sections read: ${wanted}. Changes among them: ${changes}.`);
}

async function tables(path: string, flags: Record<string, unknown>): Promise<void> {
  const options = {
    ...parseOptions(optionSchema, flags),
    charset: parseOptions(carrierSchema, flags).charset,
  };
  const input = await openFromFlags(path, flags);
  const screen = new OutputFile("-", new FileGuard(input.files));
  let changes = 0;
  const dumper = new TableDumper(options, (entry) => {
    if (entry.event === "changed") changes++;
    redraw(process.stderr, "");
    screen.write(
      `${options.json ? jsonLine(entry) : entryLines(entry, options.changes).map(printable).join("\n")}\n`,
    );
  });
  const sink: Sink = {
    push(event) {
      if (event.type === "transport")
        dumper.push(event.packets, input.source.live ? Date.now() / 1000 : undefined);
    },
    ready: () => screen.ready(),
    close() {
      dumper.flush();
      return screen.close();
    },
  };
  const { failure } = await interruptible((signal) => watchReception(input, { ...flags, signal }, [sink]));
  if (failure instanceof SettopError && failure.message.startsWith("PID "))
    say("--pid unwraps a stream within the stream. To see the tables on a PID, use --table-pid.");
  if (failure) throw failure;
  // This ends the command quietly if its reader has gone.
  await screen.ready();
  conclude(dumper, changes);
}

export function addTables(program: Command): void {
  const command = program
    .command("tables")
    .description(
      "print the PSI/SI tables of a transport stream with their descriptors, and what changes in each new version",
    )
    .argument("<input>", "anything that receive takes")
    .action(tables);
  addFlags(command, "Tables:", optionSchema);
  addFlags(command, "Options:", carrierSchema);
  addStandardFlags(command, "options");
  addExamples(command, [
    "settop tables capture.ts --table pat,pmt,sdt",
    "settop tables udp://239.1.1.1:5000 --changes --table pat,pmt",
    "settop tables capture.ts --table-pid 0x1f4 --hex",
    "settop tables capture.sigmf-meta --table nit --json",
  ]);
}
