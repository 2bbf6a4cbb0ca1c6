// DVB-RCS's forward signalling tables (EN 301 790 clauses 8.5.5.2 to 8.5.5.9).
import { Reader, unlessMalformed } from "../../common/bits/reader.js";
import { macAddressText } from "../ip/datagram.js";
import { addressOf, CHECK_BYTES, HEADER_BYTES } from "../mpe/section.js";
import { Descriptors } from "../si/descriptors/loop.js";
import { type Section, table } from "../si/section.js";
import {
  requireEnd,
  HERTZ_UNIT,
  POLARIZATIONS,
  readCorrection,
  readLoop,
  readMilliseconds,
  readTicks,
} from "./fields.js";
import { CODE_RATES, type FrameType, type SlotType } from "./plan.js";

/** The table ids (table 10). */
export const RCS_TABLE = {
  rmt: 0x41,
  sct: 0xa0,
  fct: 0xa1,
  tct: 0xa2,
  spt: 0xa3,
  cmt: 0xa4,
  tbtp: 0xa5,
  delays: 0xa6,
  tim: 0xb0,
};

/** A timeslot's content, by timeslot_payload_type (table 20). */
export const PAYLOAD_TYPES = [
  "reserved",
  "atm",
  "atm",
  "reserved",
  "atm",
  "mpeg",
  "csc",
  "acq",
  "sync",
] as const;
export const NO_INNER_CODE = 15;
export const QPSK = 1;
const ASSIGNMENTS = ["once", "repeating", "release", "reserved"] as const;
const SI_HEADER_BYTES = 8;
/** The status flags of a TIM, from the highest bit (tables 26 and 27). */
// prettier-ignore
const STATUS_FLAGS = {
  terminal: ["idEncrypted", "busy", "denied", "logOff", "transmitDisabled", "rainFadeRelease", "rainFade", "wakeUp"],
  network: ["idEncrypted", "", "", "cscRecovery", "linkRecovery", "returnLinkFailure", "nccReceiveFailure", "schedulerFailure"],
};

/** The parser of a table whose body is one loop with an 8-bit count. */
function loopTable<T>(item: (reader: Reader) => T): (section: Section) => T[] | undefined {
  return table((reader) => requireEnd(reader, readLoop(reader, 8, item)));
}

export const parseSct = loopTable((reader) => ({
  id: reader.bits(8),
  polarization: POLARIZATIONS[reader.skip(6).bits(2)],
  startTicks: 300 * reader.bits(33) + reader.skip(6).bits(9),
  durationTicks: readTicks(reader, 32),
  centreHz: HERTZ_UNIT * reader.bits(32),
  counter: reader.bits(16),
  frames: readLoop(reader.skip(3), 5, () => ({
    type: reader.bits(8),
    startTicks: readTicks(reader, 32),
    offsetHz: HERTZ_UNIT * reader.signed(24),
  })),
}));

/** Reads a frame type of the FCT. Its slots may continue in another section. */
function readFrameType(reader: Reader): FrameType {
  const id = reader.bits(8);
  const durationTicks = readTicks(reader, 32);
  let first = reader.skip(16 + 5).bits(11);
  const runs = readLoop(reader, 8, () => {
    const offsetHz = HERTZ_UNIT * reader.signed(24);
    const startTicks = readTicks(reader, 32);
    const run = { first, offsetHz, startTicks, type: reader.bits(8), count: reader.bits(8) + 1 };
    first += run.count;
    return run;
  });
  return { id, durationTicks, runs };
}

export const parseFct = loopTable(readFrameType);

function readSac(reader: Reader): SlotType["sac"] {
  const bytes = reader.skip(3).bits(5);
  const [hasRequests, control, groupId, logonId] = reader.list(() => reader.flag(), 4);
  const requests = reader.bits(3) + 1;
  return bytes > 0 ? { bytes, requests: hasRequests ? requests : 0, control, groupId, logonId } : undefined;
}

function readSlotType(reader: Reader): SlotType {
  const timing = {
    id: reader.bits(8),
    symbolRate: reader.bits(24),
    durationTicks: readTicks(reader, 24),
    burstStartTicks: readTicks(reader, 16),
  };
  const [isTurbo, isReversed, lacksRs, lacksCrc] = reader.list(() => reader.flag(), 4);
  const rate = reader.bits(4);
  const modulation = reader.bits(5);
  const shaping = reader.bits(3);
  const payload = reader.bits(8);
  const sac = readSac(reader);
  const hasPermutation = reader.flag() && isTurbo;
  const permutation = hasPermutation
    ? [reader.skip(3).bits(5), ...reader.list(() => reader.skip(6).bits(10), 3)]
    : undefined;
  const symbols = reader.list(() => reader.bits(2), reader.bits(8));
  reader.skip((8 - 2 * symbols.length) & 7);
  const isDefined =
    modulation === QPSK && shaping === 0 && (rate < CODE_RATES.length || rate === NO_INNER_CODE);
  const content = (isDefined ? PAYLOAD_TYPES.at(payload) : undefined) ?? "reserved";
  return {
    ...timing,
    content,
    cells: content === "atm" ? payload : undefined,
    code: rate === NO_INNER_CODE ? "none" : isTurbo ? "turbo" : "convolutional",
    codeRate: CODE_RATES.at(rate),
    reversed: isTurbo && isReversed,
    permutation,
    reedSolomon: !lacksRs,
    crc: !lacksCrc,
    sac,
    preamble: symbols.join(""),
  };
}

export const parseTct = loopTable(readSlotType);

export const parseSpt = table((reader) => {
  const metres = (): number => Buffer.from(reader.bytes(4)).readFloatBE();
  const satellites = readLoop(reader, 8, () => ({
    id: reader.bits(8),
    x: metres(),
    y: metres(),
    z: metres(),
  }));
  return requireEnd(reader, satellites).filter(({ x, y, z }) => Number.isFinite(x + y + z));
});

export const parseCmt = loopTable((reader) => ({
  groupId: reader.bits(8),
  logonId: reader.bits(16),
  correction: readCorrection(reader),
}));

export interface SlotAssignment {
  frame: number;
  logonId: number;
  type: (typeof ASSIGNMENTS)[number];
  firstSlot: number;
  channel: number;
  slots: number;
}

export interface Tbtp {
  groupId: number;
  superframeCount: number;
  assignments: SlotAssignment[];
}

function readAssignment(reader: Reader, frame: number): SlotAssignment {
  const logonId = reader.bits(16);
  const hasChannel = reader.flag();
  const type = ASSIGNMENTS[reader.bits(2)];
  const firstSlot = reader.skip(2).bits(11);
  const channel = hasChannel ? reader.skip(4).bits(4) : 0;
  return { frame, logonId, type, firstSlot, channel, slots: reader.bits(8) + 1 };
}

export const parseTbtp = table((reader): Tbtp => {
  const groupId = reader.bits(8);
  const superframeCount = reader.bits(16);
  const frames = readLoop(reader.skip(3), 5, () => {
    const frame = reader.skip(3).bits(5);
    return readLoop(reader.skip(5), 11, () => readAssignment(reader, frame));
  });
  return requireEnd(reader, { groupId, superframeCount, assignments: frames.flat() });
});

export interface LinkDelay {
  link: "forward" | "return";
  satelliteId: number;
  /** The id of the NCC or the gateway. */
  stationId: number;
  delayMs: number;
}

/**
 * Parses a whole section of propagation delays (table 22). The standard's syntax counts the links and its prose one
 * less, so whichever reading fits is used.
 */
export function parseDelays(section: Uint8Array): LinkDelay[] | undefined {
  const parse = (extra: number): LinkDelay[] => {
    const reader = new Reader(section.subarray(SI_HEADER_BYTES, -CHECK_BYTES));
    const delays = (["forward", "return"] as const).flatMap((link) =>
      reader.list(
        () => ({
          link,
          satelliteId: reader.bits(8),
          stationId: reader.bits(8),
          delayMs: readMilliseconds(reader),
        }),
        reader.bits(8) + extra,
      ),
    );
    reader.counted(8);
    return requireEnd(reader, delays);
  };
  return unlessMalformed(() => parse(0)) ?? unlessMalformed(() => parse(1));
}

export interface Tim {
  /** The terminal's MAC address. Undefined for a broadcast. */
  mac?: string;
  status: string[];
  descriptors: Descriptors;
}

/** Parses a whole TIM section (clause 8.5.5.8). The padding after its descriptors is random, and is not parsed. */
export function parseTim(section: Uint8Array): Tim | "encrypted" | undefined {
  if (section[5] & 0x3c) return "encrypted";
  return unlessMalformed(() => {
    const address = addressOf(section);
    const body = section.subarray(HEADER_BYTES, -CHECK_BYTES);
    const reader = new Reader(body);
    // The standard prints the broadcast address with only 32 bits.
    const isBroadcast = address.subarray(2).every((byte) => byte === 0xff);
    const status = STATUS_FLAGS[isBroadcast ? "network" : "terminal"].filter((name) => reader.flag() && name);
    readLoop(reader, 8, () => reader.skip(8).counted(8));
    const descriptors = new Descriptors(body.subarray(2, body.length - reader.left));
    return { mac: isBroadcast ? undefined : macAddressText(address), status, descriptors };
  });
}
