// rtl_tcp's protocol: the server greets with twelve bytes and then sends cu8, and a command is a byte and a 32-bit value.
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { SettopError } from "../../../common/failure.js";
import { withoutTypedSecrets } from "../../../common/typed-secrets.js";
import { uint32Bytes } from "../../../common/bits/packing.js";
import { pause } from "../../../common/pause.js";
import { systemFailure } from "../../../common/system-error.js";
import type { ByteSource } from "../bytes.js";
import { checkRange, MAX_UINT32, type RadioSettings, settled } from "./radio.js";
import { checked } from "./rtl-tcp-checks.js";

export const MAGIC = "RTL0";
export const GREETING_BYTES = 12;
export const COMMAND_BYTES = 5;
export const COMMANDS = { frequency: 1, sampleRate: 2, manualGain: 3, gain: 4, ppm: 5, biasTee: 14 };
const DEFAULT_PORT = 1234;
const SILENCE_MS = 5000;
const RETRY_MS = 500;
const MAX_RETRIES = 120;
/** The longest wait for a server to take the last command. */
const HANG_UP_MS = 400;
/** The start of a stream is left out: two and a half of the server's buffers, at the rate that it starts with or the one asked for. */
const SETTLING_SECONDS = 0.14;
const SERVER_START_RATE = 2.048e6;
/** After a retune the old samples are likely to hold a signal, so the margin is wider. */
const RETUNE_SECONDS = 0.3;
const MAX_SERVER_RATE = 20e6;
const UNCHECKED = /\?unchecked$/;

/** The addresses of the servers that have been tuned from here. */
const tunedServers = new Set<string>();

export interface TcpAddress {
  host: string;
  port: number;
}

interface Server {
  address: TcpAddress;
  /** The server is taken to have the limits of the tuner that it names. */
  isChecked: boolean;
}

/** HOST, HOST:PORT or :PORT. */
export function parseAddress(text: string): TcpAddress {
  const match = /^(?:\[([^\]]+)\]|([\w.-]*))(?::(\d{1,5}))?\/?$/.exec(text);
  const port = Number(match?.at(3) ?? DEFAULT_PORT);
  if (!match || port > 0xffff)
    throw new SettopError(
      "usage",
      `"${withoutTypedSecrets(text)}" is not an address such as localhost:1234.`,
    );
  return { host: (match.at(1) ?? match[2]) || "127.0.0.1", port };
}

const command = (code: number, value: number): Uint8Array => Uint8Array.of(code, ...uint32Bytes(value >>> 0));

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
  return Buffer.concat(
    values.flatMap(([code, value]) => (value === undefined ? [] : [command(code, value)])),
  );
}

/** Reads without closing the socket when the reader leaves, as that has to be done with care. */
async function* received(socket: Socket, signal: AbortSignal): AsyncGenerator<Buffer> {
  let wake = (): void => undefined;
  const onEvent = (): void => wake();
  socket.on("readable", onEvent).on("close", onEvent).on("end", onEvent);
  signal.addEventListener("abort", onEvent);
  try {
    while (!signal.aborted) {
      const block = socket.read() as Buffer | null;
      if (block) yield block;
      else if (socket.errored) throw socket.errored;
      else if (socket.destroyed || socket.readableEnded) return;
      else await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    socket.off("readable", onEvent);
    signal.removeEventListener("abort", onEvent);
  }
}

/** The greeting, and then whole samples only, so that a broken connection cannot swap I and Q. */
async function* greetingAndSamples(blocks: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  let rest = Buffer.alloc(0);
  let isGreeted = false;
  for await (const block of blocks) {
    const bytes = Buffer.concat([rest, block]);
    const start = isGreeted ? 0 : GREETING_BYTES;
    const end = bytes.length < start ? 0 : bytes.length - (bytes.length % 2);
    rest = bytes.subarray(end);
    if (end === 0) continue;
    if (!isGreeted) yield bytes.subarray(0, start);
    isGreeted = true;
    if (end > start) yield bytes.subarray(start, end);
  }
}

/**
 * Closing a socket with unread samples resets the connection, and rtl_tcp then takes 5 s to accept the next. After an end of
 * stream it is ready at its next buffer. It leaves the bias tee as it is, so that is switched off first.
 */
async function hangUp(socket: Socket, { biasTee }: RadioSettings): Promise<void> {
  if (socket.writable && !socket.connecting) {
    const waiting = { signal: AbortSignal.timeout(HANG_UP_MS) };
    socket.resume().end(biasTee ? command(COMMANDS.biasTee, 0) : Buffer.alloc(0));
    await once(socket, "finish", waiting).catch(() => undefined);
    if (biasTee) await once(socket, "close", waiting).catch(() => undefined);
  }
  socket.destroy();
}

/** The server streams from the moment that it accepts, while the commands are still being carried out. */
function settlingBytes(name: string, sampleRate: number): number {
  const isRetune = tunedServers.has(name);
  tunedServers.add(name);
  const rate = Math.min(MAX_SERVER_RATE, isRetune ? sampleRate : Math.max(sampleRate, SERVER_START_RATE));
  return 2 * Math.round(rate * (isRetune ? RETUNE_SECONDS : SETTLING_SECONDS));
}

async function* session(
  name: string,
  server: Server,
  settings: RadioSettings,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const socket = connect(server.address).setTimeout(SILENCE_MS);
  // A failure is read from the socket, after the samples before it.
  socket.on("error", () => undefined);
  socket.on("timeout", () => {
    if (socket.readableLength === 0) socket.destroy(new Error("it sent nothing"));
    else socket.setTimeout(SILENCE_MS);
  });
  socket.write(commandsOf(settings));
  const blocks = greetingAndSamples(received(socket, signal));
  try {
    const { value: greeting } = await blocks.next();
    if (!greeting) return;
    if (greeting.toString("latin1", 0, MAGIC.length) !== MAGIC)
      throw new SettopError("io", `${name} is not an rtl_tcp server.`);
    const samples = settled(blocks, settlingBytes(name, settings.sampleRate));
    yield* server.isChecked ? checked(samples, name, greeting, settings) : samples;
  } finally {
    await blocks.return();
    await hangUp(socket, settings);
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

export function rtlTcpSource(name: string, place: string, settings: RadioSettings): ByteSource {
  const server = { address: parseAddress(place.replace(UNCHECKED, "")), isChecked: !UNCHECKED.test(place) };
  checkRange("rtl_tcp", "a frequency", settings.frequency, "Hz", [0, MAX_UINT32]);
  return {
    name,
    live: true,
    blocks: (signal) => withReconnection(name, () => session(name, server, settings, signal), signal),
  };
}
