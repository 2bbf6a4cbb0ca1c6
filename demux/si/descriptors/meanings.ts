// What the codes mean that several tables and descriptors share.
import { code, id } from "../syntax/values.js";

/** EN 300 468 table 6. */
export const RUNNING_STATUSES = [
  "undefined",
  "not running",
  "starts in a few seconds",
  "pausing",
  "running",
  "off the air",
];

export const runningStatus = code(3, RUNNING_STATUSES);

/** EN 300 468 table 89. */
// prettier-ignore
export const serviceType = code(8, {
  0x01: "television", 0x02: "radio", 0x03: "teletext", 0x04: "NVOD reference", 0x05: "NVOD time-shifted", 0x06: "mosaic",
  0x07: "FM radio", 0x08: "SRM", 0x0a: "radio, advanced codec", 0x0b: "H.264 mosaic", 0x0c: "data", 0x0e: "RCS map",
  0x0f: "RCS forward link signalling", 0x10: "MHP", 0x11: "MPEG-2 HD television", 0x16: "H.264 SD television",
  0x17: "H.264 SD NVOD time-shifted", 0x18: "H.264 SD NVOD reference", 0x19: "H.264 HD television",
  0x1a: "H.264 HD NVOD time-shifted", 0x1b: "H.264 HD NVOD reference", 0x1c: "H.264 stereoscopic HD television",
  0x1f: "HEVC television", 0x20: "HEVC UHD television",
});

/** TS 101 162. */
// prettier-ignore
export const broadcastId = code(16, {
  0x01: "data pipe", 0x02: "asynchronous stream", 0x03: "synchronous stream", 0x04: "synchronised stream", 0x05: "MPE",
  0x06: "data carousel", 0x07: "object carousel", 0x0a: "software update", 0x0b: "IP/MAC notification",
  0xf0: "MHP object carousel", 0x106: "MHEG-5", 0x123: "HbbTV carousel",
});

export const componentTagField = code(8);

/** The DVB triplet, in the two orders that are in use. */
export const STREAM_FIRST = { transportStreamId: id, originalNetworkId: id, serviceId: id };
export const NETWORK_FIRST = { originalNetworkId: id, transportStreamId: id, serviceId: id };
