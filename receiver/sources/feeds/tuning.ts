// Where a network tuner or a DVB card is to be tuned, from the options and a channel file.
import type { Stats } from "node:fs";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { quantity, streamChoice } from "../../../common/options/option-types.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { decodeText } from "../../../common/text.js";
import { shownAddress } from "../../shown-address.js";
import { openFile, readAt } from "../bytes.js";
import { inputSchema } from "../description.js";
import {
  entryByFrequency,
  entryByName,
  frequencyOf,
  isSatellite,
  parseChannelFile,
  type Properties,
} from "./channel-file.js";
import { tunerSchema } from "./options.js";

const MAX_FILE_BYTES = 8 << 20;

// prettier-ignore
const DELIVERY_SYSTEMS: Properties = {
  "dvb-s": "DVBS", "dvb-s2": "DVBS2", "dvb-t": "DVBT", "dvb-t2": "DVBT2", "dvb-c": "DVBC/ANNEX_A", "dvb-c2": "DVBC2",
  j83b: "DVBC/ANNEX_B", atsc: "ATSC", "isdb-t": "ISDBT",
};
const POLARISATIONS = { h: "HORIZONTAL", v: "VERTICAL", l: "LEFT", r: "RIGHT" };

const schema = z.object({
  ...tunerSchema.shape,
  ...inputSchema.pick({ frequency: true, lnb: true }).shape,
  standard: z.string().toLowerCase().optional(),
  symbolRate: quantity(1e3, 1e9).optional(),
  bandwidth: quantity(1, 1e9).optional(),
  stream: streamChoice().optional(),
});

type Given = z.output<typeof schema>;

export interface Tuning {
  /** Undefined if the address is to say it. */
  frequencyHz?: number;
  /** All but the frequency. */
  properties: Properties;
  lnb?: Given["lnb"];
  /** The channel file that was read. */
  file?: Stats;
}

function deliverySystemOf(standard: string): string {
  const system = DELIVERY_SYSTEMS[standard];
  if (system !== undefined) return system;
  const known = Object.keys(DELIVERY_SYSTEMS).join(", ");
  throw new SettopError("usage", `A tuner cannot be set to ${standard}. Its --standard may be ${known}.`);
}

function propertiesOf({
  standard,
  symbolRate,
  bandwidth,
  stream,
  polarisation,
  satellite,
  modulation,
}: Given): Properties {
  const properties = {
    DELIVERY_SYSTEM: standard && deliverySystemOf(standard),
    SYMBOL_RATE: symbolRate && Math.round(symbolRate),
    BANDWIDTH_HZ: bandwidth && Math.round(bandwidth > 1e3 ? bandwidth : 1e6 * bandwidth),
    STREAM_ID: stream,
    POLARIZATION: polarisation && POLARISATIONS[polarisation],
    SAT_NUMBER: satellite && satellite - 1,
    // 256qam is QAM/256.
    MODULATION: modulation?.toUpperCase().replace(/^(\d+)(\w+)$/, "$2/$1"),
  };
  return Object.fromEntries(
    Object.entries(properties).flatMap(([key, value]) => (value === undefined ? [] : [[key, String(value)]])),
  );
}

async function lookUp(path: string, { channelName, frequency }: Given, given: Properties): Promise<Tuning> {
  const source = await openFile(path);
  const entries = parseChannelFile(decodeText(await readAt(source, 0, MAX_FILE_BYTES)));
  if (entries.length === 0)
    throw new SettopError(
      "io",
      `${path} has no channel in the DVBv5 format. dvb-format-convert converts zap's and VDR's files.`,
    );
  if ((channelName === undefined) === (frequency === undefined))
    throw new SettopError("usage", "With --channel-file, give either --channel-name or --frequency.");
  const entry =
    channelName === undefined
      ? entryByFrequency(entries, frequency ?? 0, given)
      : entryByName(entries, channelName, path);
  if (!entry && given.DELIVERY_SYSTEM === undefined)
    throw new SettopError(
      "usage",
      `${path} has no channel at that frequency. To tune there anyway, give --standard.`,
    );
  const { FREQUENCY, ...properties } = entry?.properties ?? {};
  const frequencyHz = entry ? frequencyOf({ ...properties, FREQUENCY }) : frequency;
  return { frequencyHz, properties: { ...properties, ...given }, file: source.stats };
}

/** Undefined if the options say nothing of it. What they say overrules the channel file. */
export async function tuningOf(options: object): Promise<Tuning | undefined> {
  const given = parseOptions(schema, options);
  const { channelFile, channelName, frequency, lnb } = given;
  const properties = propertiesOf(given);
  if (channelFile !== undefined) return { ...(await lookUp(channelFile, given, properties)), lnb };
  if (channelName !== undefined) throw new SettopError("usage", "--channel-name needs --channel-file.");
  return frequency === undefined && Object.keys(properties).length === 0
    ? undefined
    : { frequencyHz: frequency, properties, lnb };
}

/** A tuner cannot find these from the signal, as a radio's receiver does. */
export function checkComplete(frequencyHz: number | undefined, properties: Properties): void {
  const { DELIVERY_SYSTEM, SYMBOL_RATE, POLARIZATION } = properties;
  const needsRate = isSatellite(properties) || DELIVERY_SYSTEM === "DVBC/ANNEX_A";
  const missing = [
    frequencyHz === undefined && "--frequency",
    DELIVERY_SYSTEM === undefined && "--standard",
    needsRate && SYMBOL_RATE === undefined && "--symbol-rate",
    /^DVBS/.test(DELIVERY_SYSTEM ?? "") && POLARIZATION === undefined && "--polarisation",
  ].filter((flag) => flag !== false);
  if (missing.length > 0)
    throw new SettopError("usage", `The tuner needs ${missing.join(" and ")}, or --channel-file.`);
}

/** A frequency that could not be set must not pass for one that was. */
export function refuseTuning(url: string, tuning: Tuning | undefined, remedy = ""): void {
  if (tuning?.frequencyHz !== undefined)
    throw new SettopError("usage", `${shownAddress(url)} cannot be tuned.${remedy}`);
}
