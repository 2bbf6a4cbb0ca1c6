import type { ByteSource } from "./bytes.js";
import type { Encoding } from "./encoding.js";

/** What a file or its name tells of its samples. */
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
