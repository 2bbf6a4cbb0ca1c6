// EN 301 192, clause 9.10: what time slicing and MPE-FEC put in place of a section's MAC address.
import { readUint32 } from "../../common/bits/packing.js";

export interface RealTimeParameters {
  /** In hundredths of a second, until the next burst. Without time slicing, it numbers the frames. */
  deltaT: number;
  endsTable: boolean;
  endsFrame: boolean;
  /** Of the section's first byte, in its table. */
  address: number;
}

export function realTimeParameters(section: Uint8Array): RealTimeParameters {
  const word = readUint32(section, 8);
  return {
    deltaT: word >>> 20,
    endsTable: (word & 0x80000) !== 0,
    endsFrame: (word & 0x40000) !== 0,
    address: word & 0x3ffff,
  };
}
