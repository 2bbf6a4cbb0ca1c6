// What an RTSP server sends on its connection (RFC 2326): answers, and between them any interleaved datagrams (clause 10.12).
import { SettopError } from "../../../common/failure.js";

const MAX_HEAD_BYTES = 1 << 14;
const MAX_BODY_BYTES = 1 << 16;
const INTERLEAVED_MARK = "$".charCodeAt(0);
const STATUS_START = "RTSP/";

export interface RtspAnswer {
  status: number;
  reason: string;
  /** By their names in lower case. */
  headers: Map<string, string>;
  body: string;
}

export type RtspMessage = RtspAnswer | { channel: number; datagram: Uint8Array };

const notRtsp = (): SettopError => new SettopError("io", "its answer is not RTSP");

function parseHead(text: string): Omit<RtspAnswer, "body"> {
  const [first, ...lines] = text.split(/\r?\n/);
  const status = /^RTSP\/\d\.\d +(\d{3}) *(.*)$/.exec(first);
  if (!status) throw notRtsp();
  const headers = new Map<string, string>();
  for (const line of lines.filter((each) => each.includes(":"))) {
    const name = line.slice(0, line.indexOf(":")).trim().toLowerCase();
    const value = line.slice(line.indexOf(":") + 1).trim();
    headers.set(
      name,
      name === "www-authenticate" && headers.has(name) ? `${headers.get(name)}, ${value}` : value,
    );
  }
  return { status: Number(status[1]), reason: status[2], headers };
}

/** The message at the start of `bytes`, and its length. Undefined until all of it has come. */
function firstMessage(bytes: Buffer): { message?: RtspMessage; length: number } | undefined {
  if (bytes[0] === INTERLEAVED_MARK) {
    const length = bytes.length < 4 ? Infinity : 4 + bytes.readUint16BE(2);
    return length > bytes.length
      ? undefined
      : { message: { channel: bytes[1], datagram: bytes.subarray(4, length) }, length };
  }
  const text = bytes.toString("latin1", 0, MAX_HEAD_BYTES);
  if (/^[\r\n]/.test(text)) return { length: 1 };
  const end = /\r?\n\r?\n/.exec(text);
  if (
    !STATUS_START.startsWith(text.slice(0, STATUS_START.length)) ||
    (!end && text.length === MAX_HEAD_BYTES)
  )
    throw notRtsp();
  if (!end) return undefined;
  const head = parseHead(text.slice(0, end.index));
  const bodyBytes = Number(head.headers.get("content-length") ?? 0);
  if (!(Number.isInteger(bodyBytes) && bodyBytes >= 0 && bodyBytes <= MAX_BODY_BYTES)) throw notRtsp();
  const start = end.index + end[0].length;
  const length = start + bodyBytes;
  return length > bytes.length
    ? undefined
    : { message: { ...head, body: bytes.toString("utf8", start, length) }, length };
}

export class RtspReader {
  private pending: Buffer = Buffer.of();

  /** Throws if the bytes are not RTSP. */
  *push(bytes: Uint8Array): Generator<RtspMessage> {
    this.pending = Buffer.concat([this.pending, bytes]);
    for (let next; this.pending.length > 0 && (next = firstMessage(this.pending));) {
      this.pending = this.pending.subarray(next.length);
      if (next.message) yield next.message;
    }
  }
}
