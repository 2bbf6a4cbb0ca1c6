import { SettopError } from "../../../common/failure.js";
import type { Input, InputOptions } from "../description.js";
import { behindLnb } from "./radio.js";
import { rtlTcpSource } from "./rtl-tcp.js";
import { toolSource, TOOLS } from "./tools.js";

const URL_FORM = new RegExp(`^(rtl_tcp|${[...TOOLS.keys()].join("|")}):(?://)?(.*)$`, "i");
const DONGLE_RATE = 2.4e6;

export const isRadioUrl = (text: string): boolean => URL_FORM.test(text);

/** The radio starts when its source is read. */
export function openRadio(url: string, options: InputOptions): Input {
  const [, scheme = "", device = ""] = URL_FORM.exec(url) ?? [];
  const tool = TOOLS.get(scheme.toLowerCase());
  const { frequency, lnb, sampleRate = tool?.defaultRate ?? DONGLE_RATE } = options;
  if (frequency === undefined)
    throw new SettopError("usage", "A radio needs a frequency. Give it, as in --frequency 474M.");
  const { tunerHz, mirrored } = behindLnb(frequency, lnb);
  const settings = { ...options, frequency: Math.round(tunerHz), sampleRate: Math.round(sampleRate) };
  const source = tool ? toolSource(tool, device, settings) : rtlTcpSource(url, device, settings);
  return {
    source,
    files: [],
    samples: { format: tool?.format ?? "cu8", sampleRate, frequency, mirrored, startTime: Date.now() / 1000 },
  };
}
