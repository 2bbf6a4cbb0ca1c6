import { fileWords } from "../../receiver/sinks/recording/file-names.js";

/** Leaves room for a stamp and an extension in a name of 255 bytes, whatever the script. */
const MAX_CHARACTERS = 40;

/** Such as 20260131T200000Z-Evening_News, which sorts by time and can name no other place. */
export function stampedName(seconds: number, name: string): string {
  const stamp = new Date(1000 * seconds).toISOString().replace(/[-:]|\.\d+/g, "");
  return `${stamp}-${Array.from(fileWords(name)).slice(0, MAX_CHARACTERS).join("")}`;
}

export const STAMPED = String.raw`\d{8}T\d{6}Z-[\p{L}\p{N}\p{M}_]*`;
