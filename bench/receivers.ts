import { readFileSync } from "node:fs";
import { join } from "node:path";
import { reportSchema } from "../receiver/report.js";
import type { Benchmark } from "./benchmark.js";
import { inScratchFolder, runSettop, secondsToOutput, timeSettop } from "./command.js";

interface ReceiverBenchmark extends Benchmark {
  seconds: number;
  /** The flags that generate its recording. */
  signal: string;
}

async function firstPacket(receive: string[], signal: string, folder: string): Promise<string[]> {
  const piped = receive.map((word) => (word.startsWith("out.") ? "-" : word));
  if (!piped.includes("-")) return [];
  const named = await secondsToOutput([...piped, ...signal.split(" ").slice(0, 2)], folder);
  const blind = await secondsToOutput(piped, folder);
  return [`first packet after ${named.toFixed(2)} s, or ${blind.toFixed(2)} s without --standard`];
}

/** Receives a generated recording, and its first tenth. The difference between the two leaves out start-up. */
function receiver(name: string, seconds: number, signal: string, flags = "--ts out.ts"): ReceiverBenchmark {
  const measure = async (folder: string): Promise<string> => {
    await runSettop(["generate", "signal", "--duration", String(seconds), ...signal.split(" ")], folder);
    const receive = ["receive", "signal", ...flags.split(" "), "--report", "report.json"];
    const start = [...receive, "--duration", String(seconds / 10)];
    const tenthOnOneCore = await timeSettop(start, folder, true);
    const wholeOnOneCore = await timeSettop(receive, folder, true);
    const tenth = await timeSettop(start, folder);
    const whole = await timeSettop(receive, folder);
    const { counters } = reportSchema.parse(JSON.parse(readFileSync(join(folder, "report.json"), "utf8")));
    if (counters.failedBlocks !== 0) throw new Error(`${name} lost ${counters.failedBlocks} blocks`);
    const cost = (whole.cpuSeconds - tenth.cpuSeconds) / (0.9 * seconds);
    const speed = (0.9 * seconds) / (whole.wallSeconds - tenth.wallSeconds);
    const speedOnOneCore = (0.9 * seconds) / (wholeOnOneCore.wallSeconds - tenthOnOneCore.wallSeconds);
    return [
      `${cost.toPrecision(2)} CPU s per second`,
      `${speed.toFixed(2)}x real time (${(seconds / whole.wallSeconds).toFixed(2)}x with start-up)`,
      `${speedOnOneCore.toFixed(2)}x on one core`,
      ...(await firstPacket(receive, signal, folder)),
      `peak ${whole.peakMb} MB for ${seconds} s, ${tenth.peakMb} MB for ${seconds / 10} s`,
    ].join("; ");
  };
  return { name, seconds, signal, run: () => inScratchFolder(measure) };
}

const S2 = "--standard dvb-s2";
const DVB_S = "--standard dvb-s";
const SATELLITE_DONGLE = "--symbol-rate 1.5M --sample-rate 2.4M --format cu8";
const ISDB_T = "--standard isdb-t --layers 1:qpsk:2/3:4,12:64qam:3/4:2";
const CABLE = "--standard docsis31 --profiles 4096 --ncp 64 --snr 41 --offset 3k --ppm 2";
const CABLE_DONGLE =
  "--standard docsis31 --tune plc --profiles 16 --sample-rate 2.4M --snr 25 --offset 20k --ppm 30 --format cu8";
const UPSTREAM = "--standard docsis31-upstream --offset 3k --ppm 2";
const CHANNEL = "--sample-rate 10M --offset 20k --ppm 10 --echoes 0.9:-20";
const ATSC3 = "--standard atsc3 --plps 256qam:10/15:rows=1024 --sample-rate 8M --offset 12k --ppm 3";
const S_MIM = "--standard s-mim --snr 3 --offset 300 --ppm 10";
const PCAP = "--pcap out.pcap";
const BURSTS = "--bursts out.jsonl";

export const RECEIVER_BENCHMARKS = [
  receiver(
    "dvb-s2/transponder",
    6,
    `${S2} --symbol-rate 30M --sample-rate 45M --snr 10 --offset 1.5M --format cs8`,
  ),
  receiver("dvb-s2/dongle", 20, `${S2} --modcod qpsk-1/2 --pilots off --snr 2 ${SATELLITE_DONGLE}`),
  receiver(
    "dvb-s2/256apsk",
    6,
    `${S2} --modcod 256apsk-3/4 --symbol-rate 8M --roll-off 0.05 --sample-rate 10M --snr 22`,
  ),
  receiver(
    "dvb-s/transponder",
    6,
    `${DVB_S} --symbol-rate 27.5M --sample-rate 45M --snr 9 --offset 1M --format cs8`,
  ),
  receiver("dvb-s/dongle", 20, `${DVB_S} --modcod qpsk-1/2 --snr 4.2 ${SATELLITE_DONGLE}`),
  receiver(
    "dvb-s/dsng",
    6,
    `${DVB_S} --modcod 16qam-7/8 --symbol-rate 6.67M --sample-rate 10M --snr 16 --format cs8`,
  ),
  receiver("dvb-c", 6, `--standard dvb-c --snr 32 ${CHANNEL}`),
  receiver("j83b", 6, `--standard j83b --snr 30 ${CHANNEL}`),
  receiver("atsc/8vsb", 6, `--standard atsc --snr 20 ${CHANNEL}`),
  receiver("atsc/16vsb", 6, `--standard atsc --modulation 16vsb --snr 32 ${CHANNEL}`),
  receiver("dvb-t", 6, `--standard dvb-t --guard 1/32 --snr 22 ${CHANNEL}`),
  receiver("dvb-t2/19.7db", 5, `--standard dvb-t2 --snr 19.7 --offset 12k --ppm 3`),
  receiver("dvb-t2/25db", 5, `--standard dvb-t2 --snr 25 --offset 12k --ppm 3`),
  receiver("atsc3/19.3db", 5, `${ATSC3} --snr 19.3`),
  receiver("atsc3/25db", 5, `${ATSC3} --snr 25`),
  receiver("dvb-c2", 5, `--standard dvb-c2 --plps 1024qam:9/10 --snr 32 ${CHANNEL}`),
  receiver("isdb-t/full", 6, `${ISDB_T} --snr 23 ${CHANNEL}`),
  receiver("isdb-t/one-seg", 20, `${ISDB_T} --snr 10 --sample-rate 2.4M --format cu8`),
  receiver("docsis/24mhz", 3, `${CABLE} --bandwidth 22M`, PCAP),
  receiver("docsis/96mhz", 0.6, `${CABLE} --bandwidth 94M`, PCAP),
  receiver("docsis/192mhz", 0.5, `${CABLE} --bandwidth 190M`, PCAP),
  receiver("docsis/measure-192mhz", 2, `${CABLE} --bandwidth 190M`, "--measure-only"),
  receiver("docsis/plc-8k", 20, `${CABLE_DONGLE} --fft-size 8192`, PCAP),
  receiver("docsis/plc-4k", 20, `${CABLE_DONGLE} --fft-size 4096`, PCAP),
  receiver("docsis-upstream/22mhz", 1, `${UPSTREAM} --profiles 1024 --snr 35.5`, PCAP),
  receiver("docsis-upstream/95mhz", 0.3, `${UPSTREAM} --bandwidth 95M --profiles 4096 --snr 43`, PCAP),
  receiver("dvb-rcs", 6, "--standard dvb-rcs --symbol-rate 2M --snr 5 --offset 3k --ppm 10", PCAP),
  receiver("s-mim/4", 10, `${S_MIM} --overlap 4`, BURSTS),
  receiver("s-mim/20", 10, `${S_MIM} --overlap 20`, BURSTS),
  receiver(
    "dsng-coordination",
    10,
    "--standard dsng-coordination --snr 6 --offset 5k --ppm 10",
    "--channels channels",
  ),
];
