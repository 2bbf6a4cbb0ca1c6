// The ranging response (RNG-RSP): the corrections that the CMTS asks of one modem on one upstream.
import { packed } from "../../common/bits/bit-writer.js";
import { Malformed, Reader } from "../../common/bits/reader.js";
import { buildMessage, DOCSIS31_VERSION, MESSAGE_TYPE, tlv, Tlvs } from "./management.js";
import { oneOf, readTlvs, signed, type TlvValues, unsigned, writeTlvs } from "./tlv-table.js";

export const RANGING_STATUSES = ["continue", "abort", "success"] as const;
const TAPS_TLV = { adjust: 4, set: 9 };
/** These two have a length of two bytes. */
const SUBCARRIERS_TLV = { adjust: 15, set: 16 };
const COMMANDED_POWER_TLV = 17;
const COMMANDED = { window: 1, channels: 2 };
const ACTIONS = ["adjust", "set"] as const;

const FIELDS = {
  /** In periods of 10.24 MHz, or of 204.8 MHz on an OFDMA channel. A positive one makes the modem send earlier. */
  timingAdjust: signed(1, 4),
  powerAdjustDb: signed(2, 1, 0.25),
  frequencyAdjustHz: signed(3, 2),
  status: oneOf(5, RANGING_STATUSES),
  downstreamOverrideHz: unsigned(6, 4),
  channelOverride: unsigned(7, 1),
  /** What is added to `timingAdjust`. */
  timingFraction: unsigned(8, 1, 1 / 256),
  t4Multiplier: unsigned(13, 1),
  /** How far the top of the dynamic range window lies under the modem's highest power. */
  dynamicRangeWindowDb: unsigned(14, 1, 0.25),
};

interface Coefficients {
  /** `set` replaces the modem's coefficients. `adjust` is convolved with its taps, or multiplies its subcarriers. */
  action: (typeof ACTIONS)[number];
  /** Real and imaginary parts in turn, as sent: s1.14 for subcarriers. */
  coefficients: number[];
}

export interface TapUpdate extends Coefficients {
  /** From 1. */
  mainTap: number;
  tapsPerSymbol: number;
}

export interface SubcarrierUpdate extends Coefficients {
  firstSubcarrier: number;
}

export interface CommandedPower {
  windowDb?: number;
  channels: { channelId: number; powerDbmv: number }[];
}

export interface RangingResponse extends TlvValues<typeof FIELDS> {
  sid: number;
  channelId: number;
  taps?: TapUpdate;
  subcarriers?: SubcarrierUpdate[];
  commandedPower?: CommandedPower;
}

function readCoefficients(reader: Reader, count: number): number[] {
  return reader.list((each) => each.signed(16), 2 * count);
}

function coefficientBytes({ coefficients }: Coefficients): number[] {
  return coefficients.flatMap((value) => packed([[value, 16]]));
}

function parseTaps(action: Coefficients["action"], value: Uint8Array): TapUpdate {
  const reader = new Reader(value);
  const mainTap = reader.bits(8);
  const tapsPerSymbol = reader.bits(8);
  const count = reader.bits(8);
  if (mainTap < 1 || mainTap > count) throw new Malformed();
  return { action, mainTap, tapsPerSymbol, coefficients: readCoefficients(reader.skip(8), count) };
}

function parseSubcarriers(action: Coefficients["action"], value: Uint8Array): SubcarrierUpdate {
  const reader = new Reader(value);
  const firstSubcarrier = reader.bits(12);
  const count = reader.bits(12) - firstSubcarrier + 1;
  if (count < 1) throw new Malformed();
  return { action, firstSubcarrier, coefficients: readCoefficients(reader, count) };
}

function parseCommandedPower(value: Uint8Array): CommandedPower {
  const tlvs = new Tlvs(value);
  const window = tlvs.number(COMMANDED.window);
  const channels = tlvs
    .all(COMMANDED.channels)
    .flatMap((list) =>
      new Reader(list).list((each) => ({ channelId: each.bits(8), powerDbmv: each.signed(16) / 4 })),
    );
  return { windowDb: window && window / 4, channels };
}

export function parseRangingResponse(body: Uint8Array): RangingResponse {
  const reader = new Reader(body);
  const sid = reader.bits(16);
  const channelId = reader.bits(8);
  const tlvs = new Tlvs(reader.bytes(), ...Object.values(SUBCARRIERS_TLV));
  const taps = ACTIONS.flatMap((action) =>
    tlvs.all(TAPS_TLV[action]).map((value) => parseTaps(action, value)),
  );
  const subcarriers = ACTIONS.flatMap((action) =>
    tlvs.all(SUBCARRIERS_TLV[action]).map((value) => parseSubcarriers(action, value)),
  );
  return {
    sid,
    channelId,
    ...readTlvs(FIELDS, tlvs),
    taps: taps.at(0),
    subcarriers: subcarriers.length > 0 ? subcarriers : undefined,
    commandedPower: tlvs.all(COMMANDED_POWER_TLV).map(parseCommandedPower).at(0),
  };
}

function tapBytes(taps: TapUpdate): number[] {
  const header = [taps.mainTap, taps.tapsPerSymbol, taps.coefficients.length / 2, 0];
  return tlv(TAPS_TLV[taps.action], [...header, ...coefficientBytes(taps)]);
}

function subcarrierBytes(update: SubcarrierUpdate): number[] {
  const last = update.firstSubcarrier + update.coefficients.length / 2 - 1;
  const value = [
    ...packed([
      [update.firstSubcarrier, 12],
      [last, 12],
    ]),
    ...coefficientBytes(update),
  ];
  return [SUBCARRIERS_TLV[update.action], ...packed([[value.length, 16]]), ...value];
}

function commandedPowerBytes({ windowDb, channels }: CommandedPower): number[] {
  const window = windowDb === undefined ? [] : tlv(COMMANDED.window, [4 * windowDb]);
  const list = channels.flatMap(({ channelId, powerDbmv }) =>
    packed([
      [channelId, 8],
      [4 * powerDbmv, 16],
    ]),
  );
  return tlv(COMMANDED_POWER_TLV, [...window, ...tlv(COMMANDED.channels, list)]);
}

/** The frames of a RNG-RSP to the modem with this MAC address. */
export function buildRangingResponse(modem: ArrayLike<number>, response: RangingResponse): Uint8Array[] {
  const { sid, channelId, taps, subcarriers, commandedPower } = response;
  const body = [
    ...packed([
      [sid, 16],
      [channelId, 8],
    ]),
    ...writeTlvs(FIELDS, response),
    ...(taps ? tapBytes(taps) : []),
    ...(subcarriers ?? []).flatMap(subcarrierBytes),
    ...(commandedPower ? commandedPowerBytes(commandedPower) : []),
  ];
  const version = subcarriers || commandedPower ? DOCSIS31_VERSION : 1;
  return buildMessage(MESSAGE_TYPE.rangingResponse, body, { version, destination: modem });
}
