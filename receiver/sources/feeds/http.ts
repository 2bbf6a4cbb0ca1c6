// A transport stream over HTTP or HTTPS, as HDHomeRun, Tvheadend and Mirakurun serve it. It may turn out to be HLS.
import type { IncomingMessage } from "node:http";
import { SettopError } from "../../../common/failure.js";
import { parseAddress } from "./address.js";
import type { Connection, Connector } from "./connector.js";
import { HlsReader } from "./hls.js";
import { httpGet } from "./http-client.js";
import { FREQUENCY_PLACEHOLDER, needsTuning } from "./options.js";
import { refuseTuning, type Tuning } from "./tuning.js";

const UNITS_HZ: Record<string, number> = { "": 1, khz: 1e3, mhz: 1e6 };
/** An HDHomeRun's address of a whole multiplex. */
const HDHOMERUN_CHANNEL = /(?<=\/(?:auto|tuner\d+)\/ch)\d+(?=\?|$)/;
/** Some servers give a live stream a length that it will never reach. */
const FALSE_LENGTHS = [2 ** 31 - 1, 2 ** 32 - 1];
const MAX_TRUE_LENGTH = 1e12;
const PLAYLIST_START = /^\uFEFF?\s*#EXTM3U/;
const PEEK_BYTES = 16;

function tuned(url: string, tuning: Tuning | undefined): string {
  const hertz = tuning?.frequencyHz;
  const template = hertz === undefined ? url : url.replace(HDHOMERUN_CHANNEL, "{frequency}");
  if (!needsTuning(template)) {
    refuseTuning(url, tuning, " Write {frequency} where its address takes the frequency in Hz.");
    return url;
  }
  if (hertz === undefined)
    throw new SettopError("usage", "The address has {frequency}. Give it, as in --frequency 474M.");
  return template.replace(FREQUENCY_PLACEHOLDER, (_, unit: string) =>
    String(Math.round(hertz) / UNITS_HZ[unit.toLowerCase()]),
  );
}

function isRecording({ headers }: IncomingMessage): boolean {
  const length = Number(headers["content-length"]);
  return length < MAX_TRUE_LENGTH && !FALSE_LENGTHS.includes(length);
}

/** Reads the first bytes, and gives them out again with the rest. */
async function peek(message: IncomingMessage): Promise<{ head: string; body: AsyncGenerator<Uint8Array> }> {
  const rest = message[Symbol.asyncIterator]() as AsyncIterableIterator<Buffer>;
  let head = Buffer.of();
  while (head.length < PEEK_BYTES) {
    const next = await rest.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* body(): AsyncGenerator<Uint8Array> {
    yield head;
    yield* rest;
  }
  return { head: head.toString("utf8", 0, PEEK_BYTES), body: body() };
}

export function httpConnector(address: string, tuning: Tuning | undefined): Connector {
  const first = parseAddress(tuned(address, tuning), "http://192.0.2.7:5004/auto/ch474000000");
  const hls = new HlsReader();
  async function* read(connection: Connection): AsyncGenerator<Uint8Array> {
    connection.hint = "The server does not answer.";
    const { url, message } = await httpGet(first, connection.signal);
    try {
      connection.hint = "The server has answered, but sends nothing.";
      const { head, body } = await peek(message);
      const isPlaylist = PLAYLIST_START.test(head);
      // A feed that has been live stays so, though its server now sends a page or a clip of a known length.
      connection.isFinite = !isPlaylist && !connection.log.hasDelivered && isRecording(message);
      yield* isPlaylist ? hls.read(url, body, connection) : body;
    } finally {
      message.destroy();
    }
  }
  return { protocol: "http", frequencyHz: tuning?.frequencyHz, read };
}
