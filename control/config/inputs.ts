import { resolve } from "node:path";
import { SettopError } from "../../common/failure.js";
import { withKeys } from "../../common/options/parse-options.js";
import { checkContent } from "../../receiver/content/options.js";
import { openInput } from "../../receiver/sources/input.js";
import { isRadioUrl } from "../../receiver/sources/radios/open-radio.js";
import { isUdpUrl } from "../../receiver/udp-address.js";
import { SIDE_FILE_KEYS } from "./flags.js";
import type { Problem } from "./issues.js";
import type { Channel, TunerConfig } from "./schema.js";
import { openSimulation } from "./simulation.js";

const isFile = (input: string): boolean => input !== "-" && !isRadioUrl(input) && !isUdpUrl(input);

/** A tuner with no list has one channel of its own name, unless it is a radio that awaits a scan or a frequency. */
export function channelsOf({ base, channels }: TunerConfig): Channel[] {
  const isIdle = isRadioUrl(base.input ?? "") && base.flags.frequency === undefined;
  return channels.length > 0 || isIdle ? channels : [base];
}

/** Relative paths are resolved against the config file's folder. */
export function resolveInputs(tuners: TunerConfig[], folder: string): void {
  for (const channel of tuners.flatMap(({ base, channels }) => [base, ...channels])) {
    if (channel.input !== undefined && isFile(channel.input)) channel.input = resolve(folder, channel.input);
    for (const key of SIDE_FILE_KEYS) {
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
  else throw new SettopError("usage", "It needs an input: a file, a radio or udp://HOST:PORT.");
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
