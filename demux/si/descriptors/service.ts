import { descriptor } from "./loop.js";

export const service = descriptor(0x48, (reader) => ({
  type: reader.bits(8),
  provider: reader.counted(8),
  name: reader.counted(8),
}));

/** The CA descriptor. Its PID carries ECMs when it is in a PMT, and EMMs when it is in the CAT. */
export const conditionalAccess = descriptor(0x09, (reader) => ({
  systemId: reader.bits(16),
  pid: reader.skip(3).bits(13),
}));
