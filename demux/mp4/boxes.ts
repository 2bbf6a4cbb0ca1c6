// The boxes of the ISO base media file format (ISO/IEC 14496-12). mp4box reads their fields.
import { createRequire } from "node:module";
import type * as Mp4Box from "mp4box";
import { concatenate, readUint32, uint32Bytes } from "../../common/bits/packing.js";

export const BOX_HEADER_BYTES = 8;
const LARGE_SIZE = 1;
const LARGE_HEADER_BYTES = 16;

export interface Box {
  type: string;
  /** With its header. */
  bytes: Uint8Array;
  body: Uint8Array;
}

type Registry = typeof Mp4Box.BoxParser.box;
/** A box that holds no others reads from a plain stream, though the library's types ask for one of many buffers. */
interface LeafBox {
  parse(stream: Mp4Box.DataStream): void;
}
let library: typeof Mp4Box | undefined;

/** It is loaded on first use, as only ATSC 3.0 needs it. */
function mp4box(): typeof Mp4Box {
  return (library ??= createRequire(import.meta.url)("mp4box") as typeof Mp4Box);
}

/** The box that starts at `at`, if a header stands there. It may be cut short by the end of `bytes`. */
export function boxAt(bytes: Uint8Array, at: number): Box | undefined {
  const type = String.fromCharCode(...bytes.subarray(at + 4, at + BOX_HEADER_BYTES));
  if (!/^[ -~]{4}$/.test(type)) return undefined;
  const short = readUint32(bytes, at);
  const headerBytes = short === LARGE_SIZE ? LARGE_HEADER_BYTES : BOX_HEADER_BYTES;
  const size = short === LARGE_SIZE ? readUint32(bytes, at + 12) : short || bytes.length - at;
  if (size < headerBytes) return undefined;
  return { type, bytes: bytes.subarray(at, at + size), body: bytes.subarray(at + headerBytes, at + size) };
}

export function boxesIn(bytes: Uint8Array, type?: string): Box[] {
  const boxes: Box[] = [];
  for (let at = 0, box = boxAt(bytes, 0); box; box = boxAt(bytes, (at += box.bytes.length)))
    if (box.type === (type ?? box.type)) boxes.push(box);
  return boxes;
}

/** The first box at the end of a path of containers. */
export function findBox(bytes: Uint8Array, ...path: string[]): Box | undefined {
  const box = boxesIn(bytes, path[0]).at(0);
  return box && path.length > 1 ? findBox(box.body, ...path.slice(1)) : box;
}

/**
 * The fields of one box. The library sees only boxes that hold no others, so it neither follows a broadcast's lengths
 * nor prints its own messages. Undefined if the box is absent or too short.
 */
export function fieldsOf<Type extends keyof Registry>(
  type: Type,
  box: Box | undefined,
): InstanceType<Registry[Type]> | undefined {
  if (!box) return undefined;
  const { BoxParser, DataStream } = mp4box();
  const fields = new BoxParser.box[type](box.body.length) as InstanceType<Registry[Type]>;
  fields.hdr_size = 0;
  try {
    (fields as LeafBox).parse(new DataStream(new Uint8Array(box.body).buffer));
    return fields;
  } catch {
    return undefined;
  }
}

/** A number is a 32-bit field, and a string is its letters. */
export type BoxPart = Uint8Array | number | string;

function bytesOf(part: BoxPart): Uint8Array {
  if (typeof part === "number") return Uint8Array.from(uint32Bytes(part >>> 0));
  return typeof part === "string" ? Buffer.from(part, "latin1") : part;
}

export function buildBox(type: string, ...parts: BoxPart[]): Uint8Array {
  const body = parts.map(bytesOf);
  const size = body.reduce((total, { length }) => total + length, BOX_HEADER_BYTES);
  return concatenate([bytesOf(size), bytesOf(type), ...body]);
}
