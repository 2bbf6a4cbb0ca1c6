// The PNM files of a CMTS, which CCAP-OSSI defines. Only the upstream's RxMER is read.
import { Reader, unlessMalformed } from "../../common/bits/reader.js";
import type { RxMer } from "../measurements/measurement.js";
import { readAddress } from "./fields.js";
import { rxMerFile } from "./subcarrier-files.js";

export const CMTS_RXMER = 0x69;
export const CMTS_TYPES = new Map([
  [0x66, "capture of an upstream probe"],
  [0x67, "statistics of upstream impulse noise"],
  [0x68, "upstream histogram"],
  [CMTS_RXMER, "upstream RxMER"],
  [0x6a, "upstream spectrum capture"],
]);

const CCAP_NAME_BYTES = 256;
/** A remote PHY device's address and port, which version 2 has after the CCAP's name. */
const RPD_BYTES = 7;

function readWith(body: Uint8Array, rpdBytes: number): RxMer {
  const reader = new Reader(body);
  const time = reader.bits(32);
  const ifIndex = reader.bits(32);
  const modem = readAddress(reader.skip(8 * (CCAP_NAME_BYTES + rpdBytes)));
  const averages = reader.bits(16);
  const preEqualised = reader.bits(8) === 1;
  // The file names its channel only by its interface.
  return {
    time,
    channelId: ifIndex,
    modem,
    upstream: true,
    averages,
    preEqualised,
    ...rxMerFile.read(reader),
  };
}

/** Whether the length field of this layout gives the file's own length. */
function fits(body: Uint8Array, rpdBytes: number): boolean {
  const lengthAt = 24 + CCAP_NAME_BYTES + rpdBytes;
  return unlessMalformed(() => new Reader(body).skip(8 * lengthAt).bits(32)) === body.length - lengthAt - 4;
}

/** `body` follows the version. It is taken to lack the device's fields only if its length shows that. */
export function readCmtsRxMer(body: Uint8Array): RxMer {
  return readWith(body, fits(body, 0) && !fits(body, RPD_BYTES) ? 0 : RPD_BYTES);
}
