import { MacPacker } from "../../demux/docsis/frame-packer.js";
import { buildMap } from "../../demux/docsis/map.js";
import { buildRangingResponse } from "../../demux/docsis/rng-rsp.js";
import { captureHeader, captureRecords } from "../../demux/ip/capture-writer.js";
import { upTo } from "./packets.js";

/** 40,000 minislots a second. */
export const TDMA = {
  ...{
    channelId: 3,
    changeCount: 7,
    minislotTicks: 4,
    downstreamChannelId: 5,
    symbolRate: 5.12e6,
    frequencyHz: 30e6,
  },
  bursts: [{ iuc: 10, modulation: "64-QAM" }],
};

/** 50 minislots in a frame of 170 µs. */
export const OFDMA = {
  ...{
    channelId: 9,
    changeCount: 2,
    minislotTicks: 0,
    downstreamChannelId: 5,
    cyclicPrefix: 128,
    rollOff: 64,
  },
  ...{ subcarrierSpacingHz: 50e3, subcarrierZeroHz: 6.3e6, symbolsPerFrame: 8 },
  excluded: [
    [0, 73],
    [274, 279],
    [480, 2047],
  ],
  bursts: [{ iuc: 13, profile: [{ bits: 8, pilotPattern: 2, minislots: 50 }] }],
};

export const modemBytes = (number) => [2, 0, 0, 0, number >> 8, number & 255];
export const response = (modem, fields) =>
  buildRangingResponse(modemBytes(modem), { sid: modem, channelId: 3, ...fields });

/** `grants` are a SID, an IUC and a length each. */
export function mapOf(channelId, startMinislot, grants, pending = []) {
  let offset = 0;
  const elements = [...grants, [0, 7, 0], ...pending].map(([sid, iuc, length = 0]) => ({
    sid,
    iuc,
    offset: (offset += length) - length,
  }));
  const backoffs = { ackMinislot: 0, rangingBackoff: [0, 3], dataBackoff: [2, 6] };
  return buildMap({
    kind: "grants",
    version: channelId === 9 ? 5 : 1,
    channelId,
    ucdCount: 7,
    startMinislot,
    ...backoffs,
    elements,
  });
}

/** 24 taps that undo an echo `delay` symbols after the main tap, which is the eighth. */
export function tapsAgainst(gain, delay, action = "set") {
  const coefficients = upTo(48).map(() => 0);
  for (let n = 0; 7 + n * delay < 24; n++)
    coefficients[2 * (7 + n * delay)] = Math.round(2047 * (-gain) ** n) + 0;
  return { action, mainTap: 8, tapsPerSymbol: 1, coefficients };
}

export const captureOf = (frames) => Buffer.concat([captureHeader(143), captureRecords(frames, 0)]);

/** The frames on PID 0x1FFE. */
export function streamOf(frames) {
  const queue = [...frames];
  const packer = new MacPacker(() => queue.shift());
  const bytes = frames.reduce((total, { length }) => total + length, 0);
  const packets = upTo(16 * Math.ceil(bytes / 183 / 16 + 1)).map((number) => {
    const packet = new Uint8Array(188);
    packet.set([0x47, 0x1f, 0xfe, 0x10 | (number & 15)]);
    const pointer = packer.fill(packet.subarray(5));
    if (pointer !== undefined) return packet.fill(0x5f, 1, 2).fill(pointer, 4, 5);
    packer.fill(packet.copyWithin(4, 5).subarray(187), false);
    return packet;
  });
  return Buffer.concat(packets);
}
