// rtl_tcp's protocol: the server greets with twelve bytes and then sends cu8, and a command is a byte and a 32-bit value.
import { connect } from "node:net";
import { SettopError } from "../../../common/failure.js";
import { uint32Bytes } from "../../../common/bits/packing.js";
import { pause } from "../../../common/pause.js";
import { systemFailure } from "../../../common/system-error.js";
import { type ByteSource, readStream } from "../bytes.js";
import { checkRange, type RadioSettings } from "./radio.js";

export const MAGIC = "RTL0";
export const GREETING_BYTES = 12;
export const COMMAND_BYTES = 5;
export const COMMANDS = { frequency: 1, sampleRate: 2, manualGain: 3, gain: 4, ppm: 5, biasTee: 14 };
const DEFAULT_PORT = 1234;
const SILENCE_MS = 5000;
const RETRY_MS = 500;
const MAX_RETRIES = 120;

export interface TcpAddress {
  host: string;
  port: number;
}

/** HOST, HOST:PORT or :PORT. */
export function parseAddress(text: string): TcpAddress {
  const match = /^(?:\[([^\]]+)\]|([\w.-]*))(?::(\d{1,5}))?\/?$/.exec(text);
  const port = Number(match?.at(3) ?? DEFAULT_PORT);
  if (!match || port > 0xffff)
    throw new SettopError("usage", `"${text}" is not an address such as localhost:1234.`);
  return { host: (match.at(1) ?? match[2]) || "127.0.0.1", port };
}

/** The rate comes last, as some servers start on it. */
function commandsOf({ frequency, sampleRate, gain, ppm, biasTee }: RadioSettings): Uint8Array {
  const values = [
    [COMMANDS.ppm, ppm && Math.round(ppm)],
    [COMMANDS.frequency, frequency],
    [COMMANDS.manualGain, Number(gain !== undefined)],
    [COMMANDS.gain, gain && Math.round(10 * gain)],
    [COMMANDS.biasTee, biasTee ? 1 : undefined],
    [COMMANDS.sampleRate, sampleRate],
  ] as const;
  return Uint8Array.from(
    values.flatMap(([command, value]) => (value === undefined ? [] : [command, ...uint32Bytes(value >>> 0)])),
  );
}

/** Gives whole samples only, so that a broken connection cannot swap I and Q. */
async function* session(
  name: string,
  address: TcpAddress,
  settings: RadioSettings,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const socket = connect(address).setTimeout(SILENCE_MS);
  socket.on("timeout", () => {
    if (socket.readableLength === 0) socket.destroy(new Error("it sent nothing"));
    else socket.setTimeout(SILENCE_MS);
  });
  socket.write(commandsOf(settings));
  let rest = Buffer.alloc(0);
  let isGreeted = false;
  try {
    for await (const block of readStream(socket, signal)) {
      const bytes = Buffer.concat([rest, block]);
      const start = isGreeted ? 0 : GREETING_BYTES;
      const end = bytes.length < start ? 0 : bytes.length - (bytes.length % 2);
      rest = bytes.subarray(end);
      if (end === 0) continue;
      if (!isGreeted && bytes.toString("latin1", 0, MAGIC.length) !== MAGIC)
        throw new SettopError("io", `${name} is not an rtl_tcp server.`);
      isGreeted = true;
      if (end > start) yield bytes.subarray(start, end);
    }
  } finally {
    socket.destroy();
  }
}

/** A server that has once sent samples is tried again for a minute. */
async function* withReconnection(
  name: string,
  open: () => AsyncGenerator<Uint8Array>,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  for (let retriesLeft = 0; ; retriesLeft--) {
    let failure: unknown = new Error("it closed the connection");
    try {
      for await (const block of open()) {
        retriesLeft = MAX_RETRIES;
        yield block;
      }
    } catch (error) {
      failure = error;
    }
    if (retriesLeft > 0) await pause(RETRY_MS, signal);
    if (signal.aborted) return;
    if (retriesLeft === 0) throw systemFailure(`read ${name}`, failure);
  }
}

export function rtlTcpSource(name: string, address: TcpAddress, settings: RadioSettings): ByteSource {
  checkRange("rtl_tcp", "a frequency", settings.frequency, "Hz", [0, 2 ** 32 - 1]);
  return {
    name,
    live: true,
    blocks: (signal) => withReconnection(name, () => session(name, address, settings, signal), signal),
  };
}
