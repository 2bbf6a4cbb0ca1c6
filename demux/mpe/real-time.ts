// The real-time parameters (EN 301 192 clause 9.10), which replace four bytes of a section's MAC address.
import { readUint32 } from "../../common/bits/packing.js";

export interface RealTimeParameters {
  /** The time to the next burst, in units of 10 ms. Without time slicing, it numbers the frames. */
  deltaT: number;
  endsTable: boolean;
  endsFrame: boolean;
  /** The position of the section's first payload byte in its table. */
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
