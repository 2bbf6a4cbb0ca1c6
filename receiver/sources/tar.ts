import { type ByteSource, partOf, readAt } from "./bytes.js";

const BLOCK = 512;
const MAX_MEMBERS = 4096;
const MAX_EXTENDED_BYTES = 1 << 16;

const textAt = (bytes: Buffer, from: number, to?: number): string =>
  bytes.toString("utf8", from, to).replace(/\0.*/s, "");

/** A member's size is in octal, or in binary from 8 GB on. */
function sizeIn(header: Buffer): number {
  return header[124] & 0x80 ? header.readUintBE(130, 6) : parseInt(textAt(header, 124, 136), 8);
}

/** A tar archive's files and their paths. POSIX and GNU put a long name or size in an extended header before the member. */
export async function* membersOf(archive: ByteSource): AsyncGenerator<[string, ByteSource]> {
  let extended = "";
  for (let at = 0, count = 0; count < MAX_MEMBERS; count++) {
    const header = await readAt(archive, at, BLOCK);
    const extendedField = (key: string): string | undefined =>
      new RegExp(`^\\d+ ${key}=(.*)$`, "m").exec(extended)?.[1];
    const size = header.length === BLOCK ? Number(extendedField("size") ?? sizeIn(header)) : NaN;
    if (!Number.isSafeInteger(size) || size < 0) break;
    const kind = textAt(header, 156, 157);
    const member = partOf(archive, at + BLOCK, size);
    if (kind === "0" || kind === "")
      yield [extendedField("path") ?? textAt(header, 0, 100), { ...member, length: member.length ?? size }];
    const text =
      kind === "x" || kind === "L"
        ? textAt(await readAt(archive, at + BLOCK, Math.min(size, MAX_EXTENDED_BYTES)), 0)
        : "";
    extended = kind === "L" ? `0 path=${text}` : text;
    at += BLOCK * (1 + Math.ceil(size / BLOCK));
  }
}
