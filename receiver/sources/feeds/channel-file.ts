// Channel files in the DVBv5 format, as dvbv5-scan, w_scan2 and settop scan write them.
import { SettopError } from "../../../common/failure.js";

const MAX_LISTED = 12;
/** A frequency this near an entry's means that entry. Channels are further apart, and a few have an offset of 500 kHz. */
const MAX_DISTANCE_HZ = 600e3;
const SETTING = /^([a-z]\w{0,40})\s*=\s*([\w/.+-][\w/.+ -]{0,199})$/i;

/** A multiplex's settings, by the keys of a channel file and in capitals. */
export type Properties = Partial<Record<string, string>>;

export interface ChannelEntry {
  name: string;
  properties: Properties;
}

export const isSatellite = ({ DELIVERY_SYSTEM = "" }: Properties): boolean =>
  /^(DVBS2?|ISDBS|TURBO|DSS)$/.test(DELIVERY_SYSTEM);

/** A satellite's frequency is written in kHz, and any other in Hz. */
export const frequencyUnitHz = (properties: Properties): number => (isSatellite(properties) ? 1e3 : 1);
export const frequencyOf = (properties: Properties): number =>
  Number(properties.FREQUENCY) * frequencyUnitHz(properties);

/** Lines that are neither a name nor a setting are passed over, and so are entries that cannot be tuned. */
export function parseChannelFile(text: string): ChannelEntry[] {
  const entries: ChannelEntry[] = [];
  for (const line of text.split(/[\r\n]+/).map((each) => each.trim())) {
    const name = /^\[(.*)\]$/.exec(line)?.[1];
    const setting = SETTING.exec(line.split("#", 1)[0].trimEnd());
    const entry = entries.at(-1);
    if (name !== undefined) entries.push({ name: name.trim(), properties: {} });
    else if (setting && entry) entry.properties[setting[1].toUpperCase()] = setting[2].toUpperCase();
  }
  return entries.filter(
    ({ properties }) => properties.DELIVERY_SYSTEM !== undefined && frequencyOf(properties) > 0,
  );
}

function listed(names: string[]): string {
  const all = [...new Set(names)];
  return (
    all.slice(0, MAX_LISTED).join(", ") +
    (all.length > MAX_LISTED ? ` and ${all.length - MAX_LISTED} more` : "")
  );
}

/** A name may be typed in any letter case, or be the entry's virtual channel number. */
export function entryByName(entries: ChannelEntry[], wanted: string, file: string): ChannelEntry {
  const entry =
    entries.find(({ name }) => name === wanted) ??
    entries.find(
      ({ name, properties }) => name.toLowerCase() === wanted.toLowerCase() || properties.VCHANNEL === wanted,
    );
  if (entry) return entry;
  throw new SettopError(
    "usage",
    `${file} has no channel "${wanted}". It has ${listed(entries.map(({ name }) => name))}.`,
  );
}

/** The nearest entry that has the given polarisation and satellite, or undefined if none is near. */
export function entryByFrequency(
  entries: ChannelEntry[],
  hertz: number,
  given: Properties,
): ChannelEntry | undefined {
  const distance = ({ properties }: ChannelEntry): number => Math.abs(frequencyOf(properties) - hertz);
  const fits = ({ properties }: ChannelEntry): boolean =>
    ["POLARIZATION", "SAT_NUMBER"].every(
      (key) => (given[key] ?? properties[key]) === (properties[key] ?? given[key]),
    );
  return entries
    .filter((entry) => distance(entry) <= MAX_DISTANCE_HZ && fits(entry))
    .sort((a, b) => distance(a) - distance(b))
    .at(0);
}
