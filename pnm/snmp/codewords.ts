import type { ChannelStatus } from "../measurements/measurement.js";
import type { ObjectName } from "./objects.js";
import type { Walk } from "./walk.js";

type CounterPrefix = "docsIfSigQ" | "docsIfSigQExt" | "docsIf3CmtsCmUsStatus" | "docsIfCmtsCmStatus";

/** The columns of a table that count the unerrored, corrected and uncorrectable codewords. */
export function codewordColumns(prefix: CounterPrefix): ObjectName[] {
  return [`${prefix}Unerroreds`, `${prefix}Correcteds`, `${prefix}Uncorrectables`];
}

export function readCodewords(walk: Walk, prefix: CounterPrefix, index: string): ChannelStatus["codewords"] {
  const [unerrored, corrected, uncorrectable] = codewordColumns(prefix).map((name) =>
    walk.number(name, index),
  );
  if (unerrored === undefined || corrected === undefined || uncorrectable === undefined) return undefined;
  const counterBits = prefix === "docsIfSigQExt" ? 64 : 32;
  return { total: unerrored + corrected + uncorrectable, corrected, uncorrectable, counterBits };
}
