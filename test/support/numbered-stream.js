// A service of one packet a second, each of which says in which second it was broadcast. Child processes load this too.
import { buildPat, buildSection, pidBytes, withLength12 } from "../../dist/demux/si/build.js";
import { Packetiser } from "../../dist/demux/ts/packetiser.js";

export const VIDEO_PID = 0x100;
export const KEY_FRAME_SECONDS = 10;
const PMT_PID = 0x20;
const TABLE_SECONDS = 20;
const NUMBER_AT = 184;
const PES = [0, 0, 1, 0xe0, 0, 0, 0x80, 0, 0];

const PMT = buildSection({ tableId: 2, extension: 1 }, [
  ...pidBytes(VIDEO_PID),
  ...withLength12([]),
  2,
  ...pidBytes(VIDEO_PID),
  ...withLength12([]),
]);
const TABLES = Buffer.concat([
  ...new Packetiser(0).section(buildPat(1, [{ id: 1, pmtPid: PMT_PID }])),
  ...new Packetiser(PMT_PID).section(PMT),
]);

/** The seconds from `first` up to `end`. The PCR is `pcrShift` seconds ahead of them. */
export function numberedPackets(first, end, { pcrShift = 0, isLost = () => false } = {}) {
  const bytes = Buffer.alloc(188 * (3 + Math.ceil(1.1 * (end - first)) + 2), 0xff);
  let at = 0;
  for (let second = first; second < end; second++) {
    if (isLost(second)) continue;
    if (second === first || second % TABLE_SECONDS === 0) at += TABLES.copy(bytes, at);
    const base = ((second + pcrShift) * 90_000) % 2 ** 33;
    bytes.set([0x47, 0x41, 0, 0x30 | (second & 15), 7, second % KEY_FRAME_SECONDS === 0 ? 0x50 : 0x10], at);
    bytes.writeUInt32BE(Math.floor(base / 2), at + 6);
    bytes.set([0x7e, 0, ...PES], at + 10);
    bytes.writeUInt32BE(second, at + NUMBER_AT);
    at += 188;
  }
  return bytes.subarray(0, at);
}

/** The seconds that a file has. */
export function secondsIn(bytes) {
  const seconds = [];
  for (let at = 0; at + 188 <= bytes.length; at += 188)
    if ((bytes.readUInt16BE(at + 1) & 0x1fff) === VIDEO_PID) seconds.push(bytes.readUInt32BE(at + NUMBER_AT));
  return seconds;
}

/** A clock that a test sets. Second 0 is at `origin`. */
export function falseClock(origin) {
  const clock = {
    second: 0,
    step: 0,
    wall: () => origin + clock.second + clock.step,
    monotonic: () => clock.second,
  };
  return clock;
}
