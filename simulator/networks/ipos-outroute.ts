// The outroute of a simulated IPoS network: one inroute group of two carriers, and four terminals.
import { type Field, packed } from "../../common/bits/bit-writer.js";
import { concatenate, uint16Bytes } from "../../common/bits/packing.js";
import { DUMMY_HEADER_BYTES, MESSAGE, UDP_HEADER_BYTES, UDP_LENGTH_AT } from "../../demux/ipos/messages.js";
import { groupAddress, PREFIX_BYTES, terminalAddress } from "../../demux/ipos/section.js";
import { SUPERFRAME_FRAMES } from "../../demux/ipos/tables.js";
import { buildAddressed } from "../../demux/mpe/section.js";
import { TABLE } from "../../demux/si/section.js";
import { Packetiser } from "../../demux/ts/packetiser.js";
import { sectionFeed } from "../programme/feeds.js";
import type { DataService } from "./data-stream.js";

const CONTROL_PID = 0x190;
const TRAFFIC_PID = 0x12c;
const DSM_CC = 0x0d;
const TIMING = [3, 0, 1, 2, 0, 0];
const EVERYONE = [3, 0, 1, 1, 0, 0];
const GROUP = 3;
const FRAME_SECONDS = 0.045;
const FIRST_SERIAL = 1001;
const FIRST_ASSIGN_ID = 100;
/** The MODCOD that each terminal requests. */
const MODCODS = [14, 14, 13, 6];
/** Each carrier's 96 slots: Aloha, two terminals, and the rest unused. */
const GRANTS = [0, 2].flatMap((first) => [
  [0, 8],
  [FIRST_ASSIGN_ID + first, 32],
  [FIRST_ASSIGN_ID + first + 1, 16],
  [0xffff, 40],
]);
/** One datagram in FRAGMENT_STRIDE is sent in two fragments. */
const FRAGMENT_STRIDE = 3;
const FRAGMENT_BYTES = 96;
/** The last terminal loses one burst in this many. */
const LOSS_STRIDE = 10;

function section(address: number[], data: Uint8Array, number = 0, last = 0): Uint8Array {
  const padding = new Uint8Array(-data.length & 7).fill(0xff);
  return buildAddressed(TABLE.mpe, address, concatenate([data, padding]), [0x01, number, last]);
}

function message(address: number[], type: number, fields: Field[]): Uint8Array {
  const body = [type, ...packed(fields)];
  const header = Array<number>(DUMMY_HEADER_BYTES)
    .fill(0)
    .toSpliced(UDP_LENGTH_AT, 2, ...uint16Bytes(UDP_HEADER_BYTES + body.length));
  return section(address, Uint8Array.of(...header, ...body));
}

// prettier-ignore
function superframeMessages(frame: number): Uint8Array[] {
  const sfnp: Field[] = [
    [1, 8], [frame, 16], [1200, 32], [2_584_370, 32], [3_600_000, 32], [695, 32], [11_700, 17], [1, 1], [95, 8], [0, 6],
    [0, 16], [30, 8], [0, 24],
  ];
  const igdp: Field[] = [
    [GROUP, 7], [13, 5], [7, 4], [0, 8], [10, 8], [0x33, 8], [64, 16], [100, 16], [0x33, 8], [0x11, 8], [64, 16],
    [80, 8], [50, 8], [30, 8], [0, 24], [200, 16], [2560, 16], [0x26, 8], [4, 8], [0x30, 8], [1, 8], [0, 16], [0, 40],
    [1_000_000, 24], [2_500_000, 24], [2_503_200, 24],
  ];
  const offsets = MODCODS.map((_, i): Field => [2 * MODCODS.length + 8 * i, 16]);
  const activations = MODCODS.flatMap((_, i): Field[] => [
    [FIRST_SERIAL + i, 26], [4, 5], [GROUP, 9], [FIRST_ASSIGN_ID + i, 16], [0x20, 8],
  ]);
  return [
    message(TIMING, MESSAGE.sfnp, sfnp),
    message(EVERYONE, MESSAGE.igdp, igdp),
    ...(frame === 0 ? [message(EVERYONE, MESSAGE.icap, [[MODCODS.length, 8], ...offsets, ...activations])] : []),
  ];
}

function frameMessages(frame: number): Uint8Array[] {
  const address = groupAddress(GROUP);
  const past: Field = [frame - 2, 16];
  const isLast = (assignId: number): boolean => assignId === FIRST_ASSIGN_ID + MODCODS.length - 1;
  const grants = GRANTS.flatMap(([assignId, slots]): Field[] => [
    [assignId, 16],
    [slots, 8],
  ]);
  const acknowledgements = GRANTS.map(([id]): Field => [!isLast(id) || frame % LOSS_STRIDE !== 0, 1]);
  return [
    ...(frame % SUPERFRAME_FRAMES === 0 ? superframeMessages(frame) : []),
    message(address, MESSAGE.bap, [[frame + 2, 16], ...grants]),
    message(address, MESSAGE.iap, [past, ...acknowledgements]),
    message(address, MESSAGE.isfp, [past, ...GRANTS.map(([id]): Field => [isLast(id) ? 31 : 55, 8])]),
    message(address, MESSAGE.itfp, [
      [1, 8],
      [FIRST_ASSIGN_ID + 1, 16],
      [0x40 + 12, 8],
    ]),
  ];
}

function wrap(datagram: Uint8Array, terminal: number, number: number): Uint8Array[] {
  const address = terminalAddress(FIRST_SERIAL + terminal);
  const request = MODCODS[terminal] << 3;
  if (number % FRAGMENT_STRIDE !== 0) return [section(address, datagram, 0, request)];
  const prefix = Uint8Array.of(...Array<number>(PREFIX_BYTES - 2).fill(0), ...uint16Bytes(number));
  const parts = [datagram.subarray(0, FRAGMENT_BYTES), datagram.subarray(FRAGMENT_BYTES)];
  return parts.map((part, i) => section(address, concatenate([prefix, part]), i, request + 1 - i));
}

export function iposOutroute(): DataService {
  return {
    streams: [CONTROL_PID, TRAFFIC_PID].map((pid) => ({ type: DSM_CC, pid })),
    signalling: [sectionFeed(new Packetiser(CONTROL_PID), FRAME_SECONDS, frameMessages)],
    trafficPid: TRAFFIC_PID,
    terminals: MODCODS.length,
    wrap,
  };
}
