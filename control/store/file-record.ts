import { createHash } from "node:crypto";
import { collectedSeconds, type PlantEntry } from "../../pnm/plant/collection-time.js";
import { compressed, type HistoryRecord } from "./record.js";

/** The id is a hash of the content, so that a file is stored once whatever its name. */
export function fileId(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex").slice(0, 32);
}

export function fileRecord(entry: PlantEntry, bytes: Uint8Array): HistoryRecord {
  const arrays = compressed({ file: bytes });
  return { series: "files", id: fileId(bytes), time: collectedSeconds(entry), data: entry, arrays };
}
