import type { ByteSource } from "./bytes.js";
import type { Encoding } from "./encoding.js";

/** The metadata that a file or its name gives for its samples. */
export interface Recorded {
  encoding?: Encoding;
  sampleRate?: number;
  frequency?: number;
  /** In seconds since 1970. */
  startTime?: number;
}

export interface RecordedFile extends Recorded {
  data: ByteSource;
  /** The other files that were read. */
  others?: ByteSource[];
  /** Where the radio was retuned, by sample. */
  captures?: { start: number; frequency?: number }[];
}

/** A file, which has an end even if it is compressed and its length is not known. */
export const isStored = ({ length, stats }: ByteSource): boolean =>
  length !== undefined || (stats?.isFile() ?? false);
