import { fileWords, utcStamp } from "../../receiver/sinks/recording/file-names.js";

/** This length leaves room for a timestamp and an extension in a file name of 255 bytes, in any script. */
const MAX_CHARACTERS = 40;

/** Makes a file name such as 20260131T200000Z-Evening_News, which sorts by time and cannot escape its folder. */
export function stampedName(seconds: number, name: string): string {
  return `${utcStamp(seconds)}-${Array.from(fileWords(name)).slice(0, MAX_CHARACTERS).join("")}`;
}

export const STAMPED = String.raw`\d{8}T\d{6}Z-[\p{L}\p{N}\p{M}_]*`;
