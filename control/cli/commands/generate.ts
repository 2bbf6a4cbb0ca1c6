import { setImmediate } from "node:timers/promises";
import type { Command } from "commander";
import { withPrefix } from "../../../common/units.js";
import { bytesPerSample } from "../../../frontends/dsp/samples/sample-format.js";
import { sideFilesOf, STANDARDS } from "../../../frontends/registry.js";
import { serveRtlTcp } from "../../../simulator/rtl-tcp-server.js";
import { signalSchema, SimulatedSignal } from "../../../simulator/signal.js";
import { FileGuard, OutputFile } from "../../../receiver/sinks/output-file.js";
import { sideFilePath } from "../../../receiver/sources/side-files.js";
import { parseAddress } from "../../../receiver/sources/radios/rtl-tcp.js";
import { sigmfMetadata, sigmfPaths } from "../../../receiver/sources/sigmf.js";
import { addExamples, addFlags, addStandardFlags } from "../flags.js";
import { interruptible, say } from "../terminal.js";
import { generatePlant, plantFlags } from "./generate-plant.js";

const SERVED_SECONDS = 86400;

/** Returns the seconds written, which are fewer than asked for after Ctrl-C. */
async function writeSamples(signal: SimulatedSignal, file: OutputFile, stop: AbortSignal): Promise<number> {
  let bytes = 0;
  for (const block of signal.blocks()) {
    file.write(block);
    bytes += block.length;
    await Promise.all([file.ready(), setImmediate()]);
    if (stop.aborted) break;
  }
  await file.close();
  return bytes / bytesPerSample(signal.format) / signal.sampleRate;
}

/** Writes the side files beside the recording, where a receiver finds them by itself. */
async function writeSideFiles(
  { modulator }: SimulatedSignal,
  recording: string,
  guard: FileGuard,
): Promise<void> {
  for (const sideFile of sideFilesOf(STANDARDS)) {
    const contents = modulator.receiverOptions?.[sideFile.option];
    if (contents === undefined) continue;
    const file = new OutputFile(sideFilePath(recording, sideFile), guard);
    file.write(`${JSON.stringify(contents, undefined, 2)}\n`);
    await file.close();
    say(`Wrote the ${sideFile.name} to ${file.name}.`);
  }
}

async function serve(address: string, flags: Record<string, unknown>): Promise<void> {
  const signalAt = (sampleRate?: number): SimulatedSignal =>
    new SimulatedSignal({
      duration: SERVED_SECONDS,
      ...flags,
      format: "cu8",
      ...(sampleRate && { sampleRate }),
    });
  const { host, port } = parseAddress(address);
  const { description } = signalAt();
  const listener = {
    listening: (bound: number) => say(`Serving ${description} at rtl_tcp://${host}:${bound} until Ctrl-C.`),
    refused: ({ message }: Error) => say(`A client was turned away. ${message}`),
  };
  await interruptible((stop) => serveRtlTcp({ host, port }, signalAt, listener, stop));
}

async function generate(output: string, flags: Record<string, unknown>): Promise<void> {
  const { shape = {} } = STANDARDS.find(({ id }) => id === flags.standard)?.settings ?? {};
  // A standard may have a setting of the same name as a plant's, such as --modems.
  if (Object.keys(plantFlags.shape).some((key) => key in flags && !(key in shape)))
    return generatePlant(output, flags);
  const served = /^rtl_tcp:\/\/(.*)/i.exec(output);
  if (served) return serve(served[1], flags);
  const signal = new SimulatedSignal(flags);
  const guard = new FileGuard([]);
  const { metaPath, dataPath } = sigmfPaths(output);
  const data = new OutputFile(output === "-" ? output : dataPath, guard);
  if (output !== "-") {
    const metadata = new OutputFile(metaPath, guard);
    metadata.write(sigmfMetadata(signal, signal.description));
    await metadata.close();
    await writeSideFiles(signal, output, guard);
  }
  const seconds = await interruptible((stop) => writeSamples(signal, data, stop));
  const samples = `${signal.format} at ${withPrefix(signal.sampleRate, "S/s")}`;
  say(`Wrote ${seconds.toFixed(2)} s of ${signal.description} to ${data.name} (${samples}).`);
}

export function addGenerate(program: Command): void {
  const command = program
    .command("generate")
    .description("modulate a test programme, and pass it through a simulated channel")
    .argument(
      "<output>",
      "writes OUTPUT.sigmf-meta and OUTPUT.sigmf-data; - writes bare samples to standard output; rtl_tcp://HOST:PORT serves them",
    )
    .action(generate);
  addFlags(command, "Options:", signalSchema);
  addStandardFlags(command, "settings");
  addFlags(command, "A cable plant:", plantFlags);
  addExamples(command, [
    "settop generate town --plant --modems 500 --days 7 --seed 3",
    "settop generate test --standard dvb-s2 --snr 10",
    "settop generate return --standard docsis31-upstream --modems 6 --profiles 64,1024 --snr 36 --duration 0.2",
    "settop generate hub --standard dvb-s2 --network ipos",
    "settop generate rtl_tcp://localhost:1234 --standard dvb-s2 --symbol-rate 1M --snr 12",
    "settop generate dongle --standard dvb-s2 --modcod qpsk-2/3 --symbol-rate 333k --sample-rate 2.4M --format cu8",
  ]);
}
