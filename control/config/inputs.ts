import { resolve } from "node:path";
import { SettopError } from "../../common/failure.js";
import { withKeys } from "../../common/options/parse-options.js";
import { FEC_PORT_OFFSETS } from "../../demux/ip/rtp-fec.js";
import { checkContent } from "../../receiver/content/options.js";
import { isUrl } from "../../receiver/shown-address.js";
import { isFeedUrl, needsTuning } from "../../receiver/sources/feeds/options.js";
import { openInput } from "../../receiver/sources/input.js";
import { isRadioUrl } from "../../receiver/sources/radios/open-radio.js";
import { isMulticast, isUdpUrl, parseUdpAddress } from "../../receiver/udp-address.js";
import { SIDE_FILE_KEYS } from "./flags.js";
import type { Problem } from "./issues.js";
import type { Channel, TunerConfig } from "./schema.js";
import { openSimulation } from "./simulation.js";

const isFile = (input: string): boolean =>
  input !== "-" && !isRadioUrl(input) && !isFeedUrl(input) && !isUrl(input);

/** A tuner with no list has one channel of its own name, unless it awaits a scan or a frequency. */
export function channelsOf({ base, channels }: TunerConfig): Channel[] {
  const { input = "", flags } = base;
  const isTunable = isRadioUrl(input) || needsTuning(input);
  const isIdle = isTunable && (flags.frequency ?? flags.channelName) === undefined;
  return channels.length > 0 || isIdle ? channels : [base];
}

/** Undefined for any other input, and for a wrong address, which is reported later. */
function unicastPortOf({ input = "" }: Channel): number | undefined {
  try {
    const address = isUdpUrl(input) ? parseUdpAddress(input) : undefined;
    return address && !isMulticast(address.host) ? address.port : undefined;
  } catch {
    return undefined;
  }
}

/** A flow must not try for FEC on a port that is another channel's input. */
function keepPortsApart(channels: Channel[]): void {
  const ports = new Set(channels.map(unicastPortOf));
  for (const channel of channels) {
    const port = unicastPortOf(channel) ?? NaN;
    if (FEC_PORT_OFFSETS.some((offset) => ports.has(port + offset))) channel.flags.rtpFec ??= "off";
  }
}

/** Relative paths are resolved against the config file's folder. */
export function resolveInputs(tuners: TunerConfig[], folder: string): void {
  const all = tuners.flatMap(({ base, channels }) => [base, ...channels]);
  keepPortsApart(all);
  for (const channel of all) {
    if (channel.input !== undefined && isFile(channel.input)) channel.input = resolve(folder, channel.input);
    for (const key of [...SIDE_FILE_KEYS, "channelFile"]) {
      const path = channel.flags[key];
      if (typeof path === "string") channel.flags[key] = resolve(folder, path);
    }
  }
}

/** Fails if the channel could never be received. It reads no samples, and starts no radio. */
export async function checkChannel({ input, simulate, flags }: Channel): Promise<void> {
  if (input !== undefined && simulate) throw new SettopError("usage", "Give input or simulate, not both.");
  checkContent(flags);
  if (input !== undefined) await openInput(input, flags);
  else if (simulate) openSimulation(simulate).close();
  else
    throw new SettopError(
      "usage",
      "It needs an input: a file, a radio, or an address such as udp://HOST:PORT.",
    );
}

export async function inputProblems(tuners: TunerConfig[]): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const [t, tuner] of tuners.entries()) {
    for (const [c, channel] of channelsOf(tuner).entries()) {
      const place = channel === tuner.base ? ["tuners", t] : ["tuners", t, "channels", c];
      await checkChannel(channel).catch((error: unknown) => {
        if (!(error instanceof SettopError)) throw error;
        const path = [...place, channel.simulate ? "simulate" : "input"];
        problems.push({ path, text: `cannot be used. ${withKeys(error.message)}` });
      });
    }
  }
  return problems;
}
