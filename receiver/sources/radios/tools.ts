// Radios that are run through their makers' programs. The flags and limits are those of each program's usage text.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { SettopError } from "../../../common/failure.js";
import type { SampleFormat } from "../../../frontends/dsp/samples/sample-format.js";
import { errorCode } from "../../../common/system-error.js";
import { type ByteSource, readStream } from "../bytes.js";
import { checkRange, type RadioSettings } from "./radio.js";

const KEPT_MESSAGE_LENGTH = 300;
const KILL_TIMEOUT_MS = 1500;

interface RadioProgram {
  program: string;
  /** The package that provides the program. */
  from: string;
  format: SampleFormat;
  defaultRate: number;
  /** `device` is what follows the URL's colon. */
  argumentsOf(settings: RadioSettings, device: string): (string | number)[];
}

const flag = (name: string, value: string | number | false | undefined): (string | number)[] =>
  value === undefined || value === false || value === "" ? [] : [name, value];

/** Corrects the frequency for the clock error, as these programs take no ppm or only whole ones. */
const corrected = ({ frequency, ppm = 0 }: RadioSettings): number => Math.round(frequency / (1 + ppm * 1e-6));

function hackrfArguments(settings: RadioSettings, device: string): (string | number)[] {
  const { frequency, sampleRate, gain, biasTee } = settings;
  checkRange("A HackRF", "a frequency", frequency, "Hz", [1e6, 6e9]);
  checkRange("A HackRF", "a sample rate", sampleRate, "S/s", [2e6, 20e6]);
  checkRange("A HackRF", "a gain", gain ?? 0, "dB", [0, 102]);
  // The first stage has steps of 8 dB up to 40, and the second steps of 2 dB up to 62.
  const first = Math.min(40, 8 * Math.floor((gain ?? 0) / 16));
  const gains = gain === undefined ? [] : ["-l", first, "-g", 2 * Math.floor((gain - first) / 2)];
  const extras = [...gains, ...flag("-p", biasTee && 1), ...flag("-d", device)];
  return ["-r", "-", "-f", corrected(settings), "-s", sampleRate, ...extras];
}

function airspyArguments(settings: RadioSettings, device: string): (string | number)[] {
  const { frequency, sampleRate, gain, biasTee } = settings;
  checkRange("An Airspy", "a frequency", frequency, "Hz", [24e6, 1900e6]);
  checkRange("An Airspy", "a sample rate", sampleRate, "S/s", [2.5e6, 10e6]);
  checkRange("An Airspy", "a gain", gain ?? 0, "steps", [0, 21]);
  const extras = [
    ...flag("-g", gain && Math.round(gain)),
    ...flag("-b", biasTee && 1),
    ...flag("-s", device),
  ];
  return ["-r", "-", "-f", corrected(settings) / 1e6, "-a", sampleRate, "-t", 2, ...extras];
}

function rtlSdrArguments(settings: RadioSettings, device: string): (string | number)[] {
  const { frequency, sampleRate, gain, biasTee } = settings;
  checkRange("An RTL-SDR", "a frequency", frequency, "Hz", [22e6, 2200e6]);
  checkRange("An RTL-SDR", "a sample rate", sampleRate, "S/s", [225001, 300e3], [900001, 3.2e6]);
  if (biasTee)
    throw new SettopError(
      "usage",
      "rtl_sdr cannot switch a bias tee. Run rtl_biast -b 1 first, or use rtl_tcp.",
    );
  return ["-f", corrected(settings), "-s", sampleRate, ...flag("-g", gain), ...flag("-d", device), "-"];
}

function soapyArguments(settings: RadioSettings, device: string): (string | number)[] {
  const { sampleRate, gain, biasTee } = settings;
  const extras = [...flag("-g", gain), ...flag("-t", biasTee && "biastee=true"), ...flag("-d", device)];
  return ["-f", corrected(settings), "-s", sampleRate, "-F", "CS16", ...extras, "-"];
}

/** By the URL's scheme. */
export const TOOLS = new Map<string, RadioProgram>([
  [
    "hackrf",
    {
      program: "hackrf_transfer",
      from: "hackrf",
      format: "cs8",
      defaultRate: 10e6,
      argumentsOf: hackrfArguments,
    },
  ],
  [
    "airspy",
    { program: "airspy_rx", from: "airspy", format: "cs16", defaultRate: 10e6, argumentsOf: airspyArguments },
  ],
  [
    "rtlsdr",
    { program: "rtl_sdr", from: "rtl-sdr", format: "cu8", defaultRate: 2.4e6, argumentsOf: rtlSdrArguments },
  ],
  [
    "soapy",
    { program: "rx_sdr", from: "rx_tools", format: "cs16", defaultRate: 2.4e6, argumentsOf: soapyArguments },
  ],
]);

async function* run(
  { program, from }: RadioProgram,
  args: string[],
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  // In its own process group the program does not get Ctrl-C, which would look like a failure.
  const child = spawn(program, args, {
    stdio: ["ignore", "pipe", "pipe"],
    detached: process.platform !== "win32",
  });
  const closed = new Promise<number | null>((resolve) => child.on("close", resolve));
  let messages = "";
  child.stderr
    .setEncoding("utf8")
    .on("data", (text: string) => (messages = (messages + text).slice(-KEPT_MESSAGE_LENGTH)));
  await once(child, "spawn").catch((error: unknown) => {
    const cause =
      errorCode(error) === "ENOENT"
        ? `was not found. Install ${from}`
        : `could not be run: ${(error as Error).message}`;
    throw new SettopError("io", `${program} ${cause}.`);
  });
  try {
    yield* readStream(child.stdout, signal);
    if (!signal.aborted && (await closed) !== 0)
      throw new SettopError("io", `${program} failed: ${messages.trim() || "it gave no reason"}`);
  } finally {
    // The radio must be free before it is tuned again.
    child.kill();
    const timer = setTimeout(() => child.kill("SIGKILL"), KILL_TIMEOUT_MS);
    await closed;
    clearTimeout(timer);
  }
}

export function toolSource(tool: RadioProgram, device: string, settings: RadioSettings): ByteSource {
  const args = tool.argumentsOf(settings, device).map(String);
  return { name: tool.program, live: true, blocks: (signal) => run(tool, args, signal) };
}
