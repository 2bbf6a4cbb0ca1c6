import { SettopError } from "./failure.js";

/** Editors on Windows add a byte-order mark, or save as UTF-16. */
export function decodeText(bytes: Uint8Array): string {
  const littleEndian = bytes[0] === 0xff || bytes[1] === 0;
  const bigEndian = bytes[0] === 0xfe || bytes[0] === 0;
  return new TextDecoder(littleEndian ? "utf-16le" : bigEndian ? "utf-16be" : "utf-8").decode(bytes);
}

/** Parses the bytes of the file called `name`. */
export function decodeJson(bytes: Uint8Array, name: string): unknown {
  try {
    return JSON.parse(decodeText(bytes));
  } catch (error) {
    throw new SettopError("io", `${name} is not valid JSON: ${(error as Error).message}.`);
  }
}
