// A Linux DVB card. dvbv5-zap tunes it and prints its readings. It stops printing them if it copies the stream too, so
// the stream is read from the card's DVR device.
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { errorCode } from "../../../common/system-error.js";
import { readSpecialFile } from "../special-file.js";
import { wrongAddress } from "./address.js";
import type { Connection, Connector } from "./connector.js";
import { CHANNEL_NAME, channelFileOf, zapReading } from "./dvb-syntax.js";
import { Program } from "./program.js";
import { checkComplete, type Tuning } from "./tuning.js";

const URL_FORM = /^dvb:(?:\/\/)?(?:(\d{1,3})(?:\.(\d{1,2}))?)?$/i;

function reasonOf(line: string): string | undefined {
  if (/^Couldn't find \w+ device node|^WARNING +device .* not found/.test(line))
    return "there is no such adapter in /dev/dvb";
  return /^ERROR:? +(?!dvb_fe_set_parms failed)(.*)/.exec(line)?.[1];
}

/** The kernel empties its buffer when that overflows, and says so once. */
async function* readDvr(
  path: string,
  connection: Connection,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  for (;;) {
    try {
      yield* readSpecialFile(path, signal);
      return;
    } catch (error) {
      if (errorCode(error) !== "EOVERFLOW") throw error;
      connection.log.noteLoss("The card's buffer overflowed, as settop fell behind.");
    }
  }
}

async function* read(
  device: string[],
  channelFile: string,
  connection: Connection,
): AsyncGenerator<Uint8Array> {
  const folder = await mkdtemp(join(tmpdir(), "settop-dvb-"));
  const path = join(folder, "channel.conf");
  let onReady: (dvrPath?: string) => void = () => undefined;
  const ready = new Promise<string | undefined>((resolve) => (onReady = resolve));
  const onLine = (line: string): void => {
    const reading = zapReading(line);
    if (reading) connection.log.noteTuner(reading);
    const dvrPath = /^DVR interface '(.*)' can now be opened/.exec(line)?.[1];
    if (dvrPath !== undefined) onReady(dvrPath);
  };
  const args = [...device, "-c", path, "--all-pids", "--record", CHANNEL_NAME];
  const program = new Program({ name: "dvbv5-zap", from: "dvb-tools", args, onLine, reasonOf });
  try {
    await writeFile(path, channelFile);
    yield* program.run(connection.signal, async function* (signal, stdout) {
      stdout.resume();
      signal.addEventListener("abort", () => onReady());
      const dvrPath = signal.aborted ? undefined : await ready;
      if (dvrPath !== undefined) yield* readDvr(dvrPath, connection, signal);
    });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export function dvbConnector(url: string, tuning: Tuning = { properties: {} }): Connector {
  const match = URL_FORM.exec(url);
  if (!match) throw wrongAddress(url, "dvb:0 for adapter 0, or dvb:0.1 for its front end 1");
  checkComplete(tuning.frequencyHz, tuning.properties);
  const device = ["-a", String(Number(match.at(1) ?? 0)), "-f", String(Number(match.at(2) ?? 0))];
  const channelFile = channelFileOf(tuning);
  return {
    protocol: "dvb",
    frequencyHz: tuning.frequencyHz,
    read: (connection) => read(device, channelFile, connection),
  };
}
