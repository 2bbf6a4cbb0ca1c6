// Radios that are run through their makers' programs. The flags, limits and warnings are those of each program's source.
import { SettopError } from "../../../common/failure.js";
import { withPrefix } from "../../../common/units.js";
import { bytesPerSample, type SampleFormat } from "../../../frontends/dsp/samples/sample-format.js";
import type { ByteSource } from "../bytes.js";
import { type RadioCommand, runRadio } from "./radio-process.js";
import {
  type Argument,
  checkRange,
  corrected,
  flag,
  type RadioSettings,
  RTL_RATES,
  settled,
} from "./radio.js";
import { soapyArguments } from "./soapy.js";

const HACKRF_FILTERS_MHZ = [1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20];
/** The share of the sample rate that a HackRF's filter must pass. A sweep reads that much. */
const PASSED_SHARE = 0.8;
/** The widths of television channels. One that fits the sample rate is passed whole. */
const CHANNELS_MHZ = [6, 7, 8];
/** rtl_sdr takes 0 for automatic gain. It counts in tenths, and rounds this to the tuner's step nearest zero. */
const MIN_RTL_GAIN_DB = 0.1;
const BIAS_TEE_OFF_MS = 10_000;

interface RadioProgram extends Pick<RadioCommand, "program" | "from"> {
  format: SampleFormat;
  defaultRate: number;
  /** This much of the output's start is not samples of the wanted frequency. */
  settlingSeconds?: number;
  /** The bias tee stays on when the device is closed. */
  keepsBiasTee?: boolean;
  /** `device` is what follows the URL's colon. */
  argumentsOf(settings: RadioSettings, device: string): Argument[];
}

/** Left to itself, libhackrf passes at most three quarters of the rate, which at 10 MS/s cuts an 8 MHz channel. */
function hackrfFilterHz(sampleRate: number): number {
  const rateMhz = sampleRate / 1e6;
  const neededMhz = Math.max(PASSED_SHARE * rateMhz, ...CHANNELS_MHZ.filter((width) => width <= rateMhz));
  return 1e6 * Math.min(...HACKRF_FILTERS_MHZ.filter((width) => width >= neededMhz));
}

function hackrfArguments(settings: RadioSettings, device: string): Argument[] {
  const { frequency, sampleRate, gain, biasTee } = settings;
  checkRange("A HackRF", "a frequency", frequency, "Hz", [1e6, 6e9]);
  checkRange("A HackRF", "a sample rate", sampleRate, "S/s", [2e6, 20e6]);
  checkRange("A HackRF", "a gain", gain ?? 0, "dB", [0, 102]);
  // The first stage has steps of 8 dB up to 40, and the second steps of 2 dB up to 62.
  const first = Math.min(40, 8 * Math.floor((gain ?? 0) / 16));
  const gains = gain === undefined ? [] : ["-l", first, "-g", 2 * Math.floor((gain - first) / 2)];
  const extras = [...gains, ...flag("-p", biasTee && 1), ...flag("-d", device)];
  return [
    "-r",
    "-",
    "-f",
    corrected(settings),
    "-s",
    sampleRate,
    "-b",
    hackrfFilterHz(sampleRate),
    ...extras,
  ];
}

function airspyArguments(settings: RadioSettings, device: string): Argument[] {
  const { frequency, sampleRate, gain, biasTee } = settings;
  checkRange("An Airspy", "a frequency", frequency, "Hz", [24e6, 1900e6]);
  checkRange("An Airspy", "a sample rate", sampleRate, "S/s", [2.5e6, 10e6]);
  checkRange("An Airspy", "a gain", gain ?? 0, "steps", [0, 21]);
  // A serial is sixteen hexadecimal digits, which airspy_rx reads as decimal unless they follow 0x.
  const serial = /^(?=.*[a-f])[\da-f]{16}$/i.test(device) ? `0x${device}` : device;
  const extras = [
    ...flag("-g", gain && Math.round(gain)),
    ...flag("-b", biasTee && 1),
    ...flag("-s", serial),
  ];
  return ["-r", "-", "-f", corrected(settings) / 1e6, "-a", sampleRate, "-t", 2, ...extras];
}

function rtlSdrArguments(settings: RadioSettings, device: string): Argument[] {
  const { frequency, sampleRate, gain, biasTee } = settings;
  checkRange("An RTL-SDR", "a frequency", frequency, "Hz", [22e6, 2200e6]);
  checkRange("An RTL-SDR", "a sample rate", sampleRate, "S/s", ...RTL_RATES);
  if (biasTee)
    throw new SettopError(
      "usage",
      "rtl_sdr cannot switch a bias tee. Run rtl_biast -b 1 first, or use rtl_tcp.",
    );
  const gains = gain === undefined ? [] : ["-g", Math.max(MIN_RTL_GAIN_DB, gain)];
  return ["-f", corrected(settings), "-s", sampleRate, ...gains, ...flag("-d", device), "-"];
}

/** By the URL's scheme. */
export const TOOLS = new Map<string, RadioProgram>(
  Object.entries({
    hackrf: {
      program: "hackrf_transfer",
      from: "hackrf",
      format: "cs8",
      defaultRate: 10e6,
      // When it fails, it prints its usage text where the samples would go.
      settlingSeconds: 0.01,
      argumentsOf: hackrfArguments,
    },
    airspy: {
      program: "airspy_rx",
      from: "airspy",
      format: "cs16",
      defaultRate: 10e6,
      // It starts the stream first, and then tunes.
      settlingSeconds: 0.1,
      keepsBiasTee: true,
      argumentsOf: airspyArguments,
    },
    rtlsdr: {
      program: "rtl_sdr",
      from: "rtl-sdr",
      format: "cu8",
      defaultRate: 2.4e6,
      argumentsOf: rtlSdrArguments,
    },
    soapy: {
      program: "rx_sdr",
      from: "rx_tools",
      format: "cs16",
      defaultRate: 2.4e6,
      keepsBiasTee: true,
      argumentsOf: soapyArguments,
    },
  } as const),
);

/** Each warning is matched as a whole line, since text may arrive in pieces. */
function refusalsOf({ frequency, sampleRate }: RadioSettings): RadioCommand["refusals"] {
  const tuning = `the frequency of ${withPrefix(frequency, "Hz")}`;
  return [
    [/Failed to set sample rate.*\n/, `the sample rate of ${withPrefix(sampleRate, "S/s")}`],
    [/Failed to set center freq.*\n/, tuning],
    // An R820T out of its range prints this and reports success. Earlier, while it is being set up, the same line is harmless.
    [/PLL not locked.*\n(?=Tuned to)/, tuning],
    [
      /(Failed to (set .*gain|enable manual gain)|setGainElement.* failed|airspy_set_\w+_gain\(\) failed).*\n/,
      "the gain",
    ],
    [/Failed to set antenna/, "the antenna"],
    [/Invalid channel.*\n/, "the channel"],
    [/key set failed.*\n/, "a setting"],
  ];
}

/** Only another run of the program can do it. A radio that cannot be run again has gone, and its power with it. */
async function switchBiasTeeOff(command: RadioCommand): Promise<void> {
  const blocks = runRadio(command, AbortSignal.timeout(BIAS_TEE_OFF_MS));
  await blocks.next().catch(() => undefined);
  await blocks.return(undefined);
}

export function toolSource(tool: RadioProgram, device: string, settings: RadioSettings): ByteSource {
  const { program, from, format, settlingSeconds = 0 } = tool;
  const commandFor = (wanted: RadioSettings): RadioCommand => ({
    program,
    from,
    args: tool.argumentsOf(wanted, device).map(String),
    refusals: refusalsOf(wanted),
  });
  const command = commandFor(settings);
  const settlingBytes = Math.ceil(settlingSeconds * settings.sampleRate) * bytesPerSample(format);
  async function* blocks(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    if (signal.aborted) return;
    try {
      yield* settled(runRadio(command, signal), settlingBytes);
    } finally {
      if (settings.biasTee && tool.keepsBiasTee)
        await switchBiasTeeOff({ ...commandFor({ ...settings, biasTee: false }), refusals: [] });
    }
  }
  return { name: program, live: true, blocks };
}
