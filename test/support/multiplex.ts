import { uint16Bytes } from "../../common/bits/packing.js";
import { buildPat } from "../../demux/si/build.js";
import { NULL_PACKET, pidOf } from "../../demux/ts/packet.js";
import { ascii, bytes, packetsOf, pmt, sdt, setPcr, withCrc } from "./streams.js";

const NAMES = { 1: "News", 2: "Sport" };
export const pidsOf = (id) => ({
  pmt: 0x100 * id,
  video: 0x100 * id + 1,
  audio: 0x100 * id + 2,
  cues: 0x100 * id + 3,
});

/** A splice_insert that leaves the network at once. */
const spliceInsert = (eventId) =>
  withCrc([
    ...bytes("fc 301b 00 00 00000000 ff fff00a 05 0000"),
    ...uint16Bytes(eventId),
    ...bytes("7f df 0001 00 00 0000"),
  ]);

function pesPacket(pid, counter, seconds, isVideo) {
  const pts = Math.round(90e3 * seconds);
  const stamp = [0x21, ...uint16Bytes(2 * (pts >> 15) + 1), ...uint16Bytes(2 * (pts & 0x7fff) + 1)];
  const packet = new Uint8Array(188);
  packet.set([0x47, 0x40 | (pid >> 8), pid & 0xff, 0x30 | (counter & 15), 7, isVideo ? 0x10 : 0]);
  packet.set([0, 0, 1, isVideo ? 0xe0 : 0xc0, 0, 0, 0x80, 0x80, 5, ...stamp], 12);
  if (isVideo) setPcr(packet, Math.round(27e6 * seconds));
  return packet;
}

/**
 * A source of two services, News and Sport, in 150 packets a second or more. Their tracks have no content.
 * `isLost(pid, seconds)` turns a packet into a null packet, and `isScrambled` marks one. Sport has a cue at each of `cueSeconds`.
 */
export function twoServices(
  bitRate,
  { isLost = () => false, isScrambled = () => false, cueSeconds = [], ids = [1, 2] } = {},
) {
  const packetisers = new Map();
  const counters = new Map();
  const tables = [
    [
      0,
      buildPat(
        1,
        ids.map((id) => ({ id, pmtPid: pidsOf(id).pmt })),
      ),
    ],
    ...ids.map((id) => {
      const { pmt: pid, video, audio, cues } = pidsOf(id);
      return [
        pid,
        pmt(
          id,
          video,
          [
            [2, video],
            [3, audio],
            [0x86, cues],
          ],
          {},
          [5, 4, ...ascii("CUEI")],
        ),
      ];
    }),
    [0x11, sdt(Object.fromEntries(ids.map((id) => [id, ascii(NAMES[id])])))],
  ];
  const tracks = ids.flatMap((id) => [pidsOf(id).video, pidsOf(id).audio]);
  const cues = [...cueSeconds];
  const waiting = [];
  let tablesAt = 0;
  let sent = 0;
  let turn = 0;
  const next = (seconds) => {
    if (seconds >= tablesAt) {
      tablesAt = seconds + 0.2;
      waiting.push(...packetsOf(tables, packetisers));
    }
    if (seconds >= cues[0])
      waiting.push(...packetsOf([[pidsOf(2).cues, spliceInsert(cues.shift())]], packetisers));
    if (waiting.length > 0) return waiting.shift();
    const pid = tracks[turn++ % (tracks.length + 1)];
    if (pid === undefined) return NULL_PACKET;
    counters.set(pid, (counters.get(pid) ?? 0) + 1);
    return pesPacket(pid, counters.get(pid), seconds, pid % 2 === 1);
  };
  return () => {
    const seconds = (1504 * sent++) / bitRate;
    const packet = next(seconds);
    if (isScrambled(pidOf(packet), seconds)) packet[3] |= 0x80;
    return isLost(pidOf(packet), seconds) ? NULL_PACKET : packet;
  };
}
