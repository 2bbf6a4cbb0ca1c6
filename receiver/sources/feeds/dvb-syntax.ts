// What dvbv5-zap is told, and the readings that it prints.
import { SettopError } from "../../../common/failure.js";
import { frequencyUnitHz, isSatellite, type Properties } from "./channel-file.js";
import type { TunerReading } from "./status.js";
import type { Tuning } from "./tuning.js";

export const CHANNEL_NAME = "settop";
const HAS_LOCK = 0x10;
/** Below this a satellite's frequency is the one on the cable, and up to the next it is in the C band. */
const MAX_L_BAND_HZ = 3e9;
const MAX_C_BAND_HZ = 5e9;

/** libdvbv5 takes an LNB only by name. Its EXTENDED has the whole of today's universal band, and its UNIVERSAL does not. */
// prettier-ignore
const LNB_NAMES = new Map<string | number, string>([
  ["universal", "EXTENDED"], [5150e6, "C-BAND"], [9750e6, "ENHANCED"], [10000e6, "STANDARD"], [10700e6, "L10700"],
  [10750e6, "L10750"], [11250e6, "DBS"], [11300e6, "L11300"],
]);

const OFDM_DEFAULTS = {
  BANDWIDTH_HZ: "8000000",
  MODULATION: "QAM/AUTO",
  CODE_RATE_HP: "AUTO",
  CODE_RATE_LP: "AUTO",
  GUARD_INTERVAL: "AUTO",
  TRANSMISSION_MODE: "AUTO",
  HIERARCHY: "AUTO",
};

/** What is not given would be sent to the driver as zero, which is a setting and not "automatic". */
const DEFAULTS: Partial<Record<string, Properties>> = {
  DVBT: OFDM_DEFAULTS,
  DVBT2: OFDM_DEFAULTS,
  DVBS: { INNER_FEC: "AUTO" },
  DVBS2: {
    INNER_FEC: "AUTO",
    MODULATION: "QAM/AUTO",
    PILOT: "AUTO",
    ROLLOFF: "AUTO",
    STREAM_ID: String(2 ** 32 - 1),
  },
  "DVBC/ANNEX_A": { INNER_FEC: "AUTO", MODULATION: "QAM/AUTO" },
  "DVBC/ANNEX_B": { MODULATION: "QAM/AUTO" },
  ATSC: { MODULATION: "VSB/8" },
  ISDBT: {
    BANDWIDTH_HZ: "6000000",
    GUARD_INTERVAL: "AUTO",
    TRANSMISSION_MODE: "AUTO",
    ISDBT_LAYER_ENABLED: "7",
  },
};

function lnbOf({ frequencyHz = 0, properties, lnb }: Tuning): string | undefined {
  if (!isSatellite(properties)) return undefined;
  const usual = frequencyHz < MAX_C_BAND_HZ ? "C-BAND" : "EXTENDED";
  if (lnb === undefined) return properties.LNB ?? (frequencyHz < MAX_L_BAND_HZ ? undefined : usual);
  const name = LNB_NAMES.get(lnb);
  if (name !== undefined) return name;
  const known = [...LNB_NAMES.keys()].map((key) => (typeof key === "string" ? key : `${key / 1e6}M`));
  throw new SettopError(
    "usage",
    `For a DVB card, --lnb must be one of ${known.join(", ")}. A channel file's LNB may name others.`,
  );
}

/** A channel file whose one entry is this tuning. */
export function channelFileOf(tuning: Tuning): string {
  const { frequencyHz = 0, properties } = tuning;
  const all = {
    DELIVERY_SYSTEM: properties.DELIVERY_SYSTEM,
    INVERSION: "AUTO",
    ...DEFAULTS[properties.DELIVERY_SYSTEM ?? ""],
    ...properties,
    FREQUENCY: String(Math.round(frequencyHz / frequencyUnitHz(properties))),
    LNB: lnbOf(tuning),
  };
  const lines = Object.entries(all).flatMap(([key, value]) =>
    value === undefined ? [] : `\t${key} = ${value}`,
  );
  return [`[${CHANNEL_NAME}]`, ...lines, ""].join("\n");
}

/** Reads a line such as "Lock   (0x1f) Quality= Good Signal= -45.00dBm C/N= 31.20dB UCB= 3 postBER= 12.5x10^-6". */
export function zapReading(line: string): TunerReading | undefined {
  const status = /^[A-Za-z]* *\(0x([\da-f]{2})\)/.exec(line)?.[1];
  if (status === undefined) return undefined;
  const figure = (label: string, unit: string): number | undefined => {
    const match = new RegExp(
      String.raw` ${label}= *(-?\d{1,20}(?:\.\d+)?)(?:x10\^(-?\d\d?))?${unit}(?: |$)`,
    ).exec(line);
    return match ? Number(`${match[1]}e${match.at(2) ?? 0}`) : undefined;
  };
  // An old driver gives its errors as a whole number on a scale of its own, which is no ratio.
  const ratio = (label: string): number | undefined =>
    [figure(label, "")].find((value) => value !== undefined && value < 1);
  return {
    locked: (parseInt(status, 16) & HAS_LOCK) !== 0,
    strengthDbm: figure("Signal", "dBm"),
    strengthPercent: figure("Signal", "%"),
    cnrDb: figure("C/N", "dB"),
    qualityPercent: figure("C/N", "%"),
    preBer: ratio("preBER"),
    postBer: ratio("postBER"),
    // For such a driver, libdvbv5 1.22 prints the SNR in place of this count.
    uncorrectedBlocks: figure("C/N", "%") === undefined ? figure("UCB", "") : undefined,
  };
}
