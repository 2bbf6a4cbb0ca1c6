// SRT, through srt-live-transmit, which passes the sender's bytes on as they are.
import { execFile } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { readSpecialFile } from "../special-file.js";
import { wrongAddress } from "./address.js";
import type { Connection, Connector } from "./connector.js";
import { jsonIn, LINK_STALL_SECONDS } from "./link-figures.js";
import type { FeedLog } from "./log.js";
import type { FeedOptions } from "./options.js";
import { lineSplitter, Program } from "./program.js";
import { refuseTuning, type Tuning } from "./tuning.js";

const URL_FORM = /^srt:\/\/(?<host>\[[\da-f:]+\]|[\w.-]*):\d{1,5}\/?(\?\S*)?$/i;
const DATAGRAMS_PER_REPORT = 100;
/** The limits of SRTO_PASSPHRASE. */
const PASSPHRASE = /^[^]{10,79}$/;

const reportSchema = z.object({
  link: z.object({ rtt: z.number() }),
  recv: z.object({ packetsLost: z.number(), packetsDropped: z.number() }),
});

/** A loss is counted when it is seen, and a drop when its time has run out, which may be a report later. */
async function followReports(path: string, log: FeedLog, signal: AbortSignal): Promise<void> {
  const split = lineSplitter((line) => {
    const report = jsonIn(line, reportSchema);
    if (report)
      log.noteLink(
        report.link.rtt,
        report.recv.packetsLost - report.recv.packetsDropped,
        report.recv.packetsDropped,
      );
  });
  for await (const block of readSpecialFile(path, signal)) split(Buffer.from(block).toString());
}

/** The program writes its reports only to a path. A named pipe takes no room, however long it runs. */
async function makePipe(folder: string): Promise<string | undefined> {
  const path = join(folder, "reports");
  return promisify(execFile)("mkfifo", [path]).then(
    () => path,
    () => undefined,
  );
}

function causeIn(line: string): string | undefined {
  if (/BADSECRET|Incorrect passphrase/i.test(line)) return "the two ends have different passphrases";
  if (/UNSECURE|Password required or unexpected/i.test(line)) return "only one end has a passphrase";
  return /(?:REJECT reported from HS processing|rsp\(REJECT\)|^ERROR): (.*)/.exec(line)?.[1];
}

/** `hint` explains a silence before any sender has connected. */
async function* read(
  url: string,
  hint: string | undefined,
  connection: Connection,
): AsyncGenerator<Uint8Array> {
  const folder = await mkdtemp(join(tmpdir(), "settop-srt-"));
  const stop = new AbortController();
  const pipe = await makePipe(folder);
  const following = pipe && followReports(pipe, connection.log, stop.signal).catch(() => undefined);
  const reports = pipe ? ["-s", String(DATAGRAMS_PER_REPORT), "-pf", "json", "-statsout", pipe] : [];
  let cause: string | undefined;
  let isConnected = false as boolean;
  const onLine = (line: string): void => {
    isConnected ||= /^Accepted SRT|^SRT source connected/.test(line);
    cause = isConnected ? undefined : (causeIn(line) ?? cause);
    if (cause) connection.hint = `A connection was refused, as ${cause}.`;
    else if (isConnected) connection.hint = "The sender is connected, but sends nothing.";
  };
  connection.stallSeconds = LINK_STALL_SECONDS;
  connection.hint = hint;
  const args = ["-a", "no", ...reports, url, "file://con"];
  try {
    yield* new Program({ name: "srt-live-transmit", from: "srt-tools", args, onLine }).output(
      connection.signal,
    );
    if (!isConnected) throw new SettopError("io", cause ?? "no SRT listener answers there");
  } finally {
    stop.abort();
    await following;
    await rm(folder, { recursive: true, force: true });
  }
}

export function srtConnector(url: string, tuning: Tuning | undefined, { reconnect }: FeedOptions): Connector {
  const host = URL_FORM.exec(url)?.groups?.host;
  if (host === undefined) throw wrongAddress(url, "srt://192.0.2.7:9000 to call, or srt://:9000 to listen");
  const passphrase = /[?&]passphrase=([^&]*)/.exec(url)?.[1];
  if (passphrase !== undefined && !PASSPHRASE.test(passphrase))
    throw new SettopError("usage", "An SRT passphrase must have 10 to 79 characters.");
  refuseTuning(url, tuning);
  const isListener = host === "" || /[?&]mode=(listener|server)\b/.test(url);
  const address = url.replace(/^srt/i, "srt");
  const hintFor = ({ log }: Connection): string | undefined => {
    const remedy = reconnect || log.hasDelivered ? "" : " To wait longer for one, give --reconnect.";
    return isListener ? `No sender has called.${remedy}` : undefined;
  };
  return { protocol: "srt", read: (connection) => read(address, hintFor(connection), connection) };
}
