// The files that the collector writes: their names, and the comment with which a poll's file begins.
import { z } from "zod";
import { isoTime } from "../measurements/measurement.js";
import { registrationSchema } from "./cmts-modems.js";
import { buildSnmprec } from "./snmprec.js";
import type { Walk } from "./walk.js";

const HEADER = "# settop ";
/** A file that lacks this line was cut short. */
const TRAILER = "# end";
const NAME = /(?:^|[\\/])[\da-f]{12}-(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z-[^\\/]*$/;

const pollHeaderSchema = z.object({
  time: z.iso.datetime(),
  address: z.string().max(300).optional(),
  registration: registrationSchema.optional(),
});

/** What the collector knew besides the modem's own answers. */
export type PollHeader = z.infer<typeof pollHeaderSchema>;

/** Such as 00005e005301-20260131T200000Z-rxmer-33.bin. */
export function collectedName(modem: string, seconds: number, ending: string): string {
  return `${modem.replaceAll(":", "")}-${isoTime(Math.floor(seconds)).replace(/[-:]/g, "")}-${ending}`;
}

/** When a file was collected, if its name is the collector's. */
export function collectedTime(path: string): number | undefined {
  const fields = NAME.exec(path)?.slice(1).map(Number);
  return fields && Date.UTC(fields[0], fields[1] - 1, ...fields.slice(2)) / 1000;
}

export function buildPollFile(header: PollHeader, walk: Walk): Uint8Array {
  return Buffer.from(`${HEADER}${JSON.stringify(header)}\n${buildSnmprec(walk)}${TRAILER}\n`);
}

/** Undefined for a file that the collector did not write. */
export function readPollHeader(lines: string[]): PollHeader | "damaged" | undefined {
  const header = lines.find((line) => line.trimStart().startsWith(`${HEADER}{`))?.trim();
  if (header === undefined) return undefined;
  if (!lines.some((line) => line.trim() === TRAILER)) return "damaged";
  try {
    return pollHeaderSchema.parse(JSON.parse(header.slice(HEADER.length)));
  } catch {
    return "damaged";
  }
}
