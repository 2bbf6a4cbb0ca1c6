// The arguments of rx_tools' rx_sdr. Its -d only finds and opens a device, so the other keys after `soapy:` need flags of their own.
import { SettopError } from "../../../common/failure.js";
import { type Argument, checkRange, corrected, flag, MAX_UINT32, type RadioSettings } from "./radio.js";

/** The setting that switches the bias tee, for the drivers that do not call it biastee. A driver ignores another's name for it. */
const BIAS_TEE_KEYS = new Map([
  ["hackrf", "bias_tx"],
  ["sdrplay", "biasT_ctrl"],
  ["bladerf", "biastee_rx"],
]);
const OWN_KEY = /^(antenna=|channel=|gain\.|setting\.)/;

export function soapyArguments(settings: RadioSettings, device: string): Argument[] {
  const { sampleRate, gain, biasTee } = settings;
  const pairs = device.split(",").map((pair) => pair.trim().replace(/\s*=\s*/, "="));
  const after = (prefix: string): string[] =>
    pairs.filter((pair) => pair.startsWith(prefix)).map((pair) => pair.slice(prefix.length));
  const stages = after("gain.").join(",");
  const channel = after("channel=").at(-1);
  // rx_sdr keeps both in 32 bits, and would wrap a larger number without a word.
  checkRange("rx_sdr", "a frequency", corrected(settings), "Hz", [0, MAX_UINT32]);
  checkRange("rx_sdr", "a sample rate", sampleRate, "S/s", [1, MAX_UINT32]);
  if (stages && gain !== undefined)
    throw new SettopError("usage", "Give --gain or the gains of single stages, not both.");
  if (!/^\d+$/.test(channel ?? "0"))
    throw new SettopError("usage", "After soapy:, channel= takes a number such as 0.");
  const biasTeeKey = BIAS_TEE_KEYS.get(after("driver=").at(-1)?.toLowerCase() ?? "") ?? "biastee";
  const switches = [...(biasTee === undefined ? [] : [`${biasTeeKey}=${biasTee}`]), ...after("setting.")];
  return [
    ...["-f", corrected(settings), "-s", sampleRate, "-F", "CS16"],
    ...flag("-g", gain ?? stages),
    ...flag("-a", after("antenna=").at(-1)),
    ...flag("-c", channel),
    ...flag("-t", switches.join(",")),
    ...flag("-d", pairs.filter((pair) => !OWN_KEY.test(pair)).join(",")),
    "-",
  ];
}
