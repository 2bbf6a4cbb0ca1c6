// The queries and the readings of the SAT>IP protocol, version 1.2.2.
import { readUint16 } from "../../../common/bits/packing.js";
import { SettopError } from "../../../common/failure.js";
import type { Properties } from "./channel-file.js";
import type { TunerReading } from "./status.js";
import type { Tuning } from "./tuning.js";

const RTCP_APP = 204;
const APP_HEADER_BYTES = 16;
const MAX_LEVEL = 255;
const MAX_QUALITY = 15;

/** The specification has only the DVB systems. The others are minisatip's names. */
// prettier-ignore
const SYSTEMS: Properties = {
  DVBS: "dvbs", DVBS2: "dvbs2", DVBT: "dvbt", DVBT2: "dvbt2", "DVBC/ANNEX_A": "dvbc", DVBC2: "dvbc2", "DVBC/ANNEX_B": "dvbcb",
  ATSC: "atsc", ISDBT: "isdbt",
};
/** What a query must have, by its system (clause 3.5.11, and appendices C and D), with the option for each. */
const NEEDED: [RegExp, string, string][] = [
  [/^/, "freq", "--frequency"],
  [/^/, "msys", "--standard"],
  [/^dvbs/, "pol", "--polarisation"],
  [/^dvbs|^dvbc$/, "sr", "--symbol-rate"],
];
const DEFAULTS: [RegExp, Record<string, string>][] = [
  [/^dvbs$/, { src: "1", ro: "0.35", mtype: "qpsk", plts: "off" }],
  [/^dvbs2$/, { src: "1" }],
  [/^dvbt/, { bw: "8" }],
  [/^/, { pids: "all" }],
];

function attributesOf({ frequencyHz, properties }: Tuning): Properties {
  const known = (key: string): string | undefined =>
    /AUTO|NONE/.test(properties[key] ?? "") ? undefined : properties[key];
  const scaled = (value: string | number | undefined, unit: number): string | undefined =>
    value === undefined ? undefined : String(Math.round(Number(value)) / unit);
  const system = known("DELIVERY_SYSTEM");
  // A channel file says "no stream" with all bits set.
  const stream = /^\d{1,3}$/.exec(known("STREAM_ID") ?? "")?.[0];
  return {
    src: known("SAT_NUMBER")
      ?.replace(/^\d+$/, (number) => String(Number(number) + 1))
      .replace(/^-.*/, "1"),
    freq: scaled(frequencyHz, 1e6),
    pol: known("POLARIZATION")?.charAt(0).toLowerCase().replace("o", "v"),
    bw: Number(known("BANDWIDTH_HZ")) > 0 ? scaled(known("BANDWIDTH_HZ"), 1e6) : undefined,
    msys: system && (SYSTEMS[system] ?? system.toLowerCase()),
    mtype: known("MODULATION")
      ?.replace(/^(\w+)\/(\d+)$/, "$2$1")
      .toLowerCase(),
    ro: known("ROLLOFF")?.replace(/^/, "0."),
    plts: known("PILOT")?.toLowerCase(),
    sr: known("SYMBOL_RATE") && String(Math.round(Number(known("SYMBOL_RATE")) / 1e3)),
    fec: (known("INNER_FEC") ?? known("CODE_RATE_HP"))?.replace("/", ""),
    tmode: known("TRANSMISSION_MODE")?.toLowerCase(),
    gi: known("GUARD_INTERVAL")?.replace("/", ""),
    plp: stream,
  };
}

/** The address's own query, with the tuning over it. It asks for the whole multiplex unless it names PIDs. */
export function satipQuery(own: URLSearchParams, tuning: Tuning | undefined): string {
  const query = new Map(own);
  for (const [key, value] of Object.entries(tuning ? attributesOf(tuning) : {}))
    if (value) query.set(key, value);
  const system = query.get("msys") ?? "";
  // minisatip calls the input stream of DVB-S2 "isi".
  if (system === "dvbs2" && query.has("plp") && !own.has("plp"))
    query.set("isi", query.get("plp") ?? "").delete("plp");
  const missing = NEEDED.filter(([systems, key]) => systems.test(system) && !query.has(key));
  if (missing.length > 0) {
    const [keys, flags] = [1, 2].map((column) => missing.map((row) => row[column]).join(" and "));
    throw new SettopError("usage", `A SAT>IP tuner needs ${flags}, or ${keys} in its address.`);
  }
  const defaults = DEFAULTS.flatMap(([systems, values]) =>
    systems.test(system) ? Object.entries(values) : [],
  );
  const pairs = [...query, ...defaults.filter(([key]) => !query.has(key))];
  return pairs.map((pair) => pair.map(encodeURIComponent).join("=").replaceAll("%2C", ",")).join("&");
}

/** The reading in a compound RTCP packet's APP packet (clause 3.5.15), if it has one. */
export function satipReading(rtcp: Uint8Array): TunerReading | undefined {
  for (let at = 0; at + APP_HEADER_BYTES <= rtcp.length; at += 4 * (readUint16(rtcp, at + 2) + 1)) {
    const packet = Buffer.from(rtcp.subarray(at, at + APP_HEADER_BYTES + readUint16(rtcp, at + 14)));
    if (packet[1] !== RTCP_APP || packet.toString("latin1", 8, 12) !== "SES1") continue;
    const fields = /\btuner=\d+,(\d{1,3}),([01]),(\d{1,3}),/.exec(
      packet.toString("latin1", APP_HEADER_BYTES),
    );
    if (!fields) return undefined;
    const [, level, lock, quality] = fields.map(Number);
    const percent = (value: number, max: number): number => Math.round((100 * Math.min(value, max)) / max);
    return {
      locked: lock === 1,
      strengthPercent: percent(level, MAX_LEVEL),
      qualityPercent: percent(quality, MAX_QUALITY),
    };
  }
  return undefined;
}
