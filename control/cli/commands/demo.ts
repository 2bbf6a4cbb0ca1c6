import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Command } from "commander";
import { bytesPerSample } from "../../../frontends/dsp/samples/sample-format.js";
import { SimulatedSignal } from "../../../simulator/signal.js";
import type { Input } from "../../../receiver/sources/description.js";
import { addExamples } from "../flags.js";
import { watchReception } from "../reception.js";
import { interruptible, say } from "../terminal.js";
import { summarise } from "../text/summary.js";
import { receiveAndSummarise } from "./receive.js";

interface DemoSignal {
  /** The channel's impairments, in words. */
  impairments: string;
  settings: Record<string, unknown>;
}

/** What a cheap radio would make of a weak amateur or news-gathering carrier. */
const SATELLITE: DemoSignal = {
  impairments: "off tune, drifting and inverted",
  settings: {
    standard: "dvb-s2",
    modcod: "8PSK 3/4",
    symbolRate: 500e3,
    sampleRate: 1.2e6,
    format: "cu8",
    duration: 6,
    snr: 9.5,
    offset: 137e3,
    drift: 150,
    ppm: 30,
    phaseNoise: 1,
    invert: true,
  },
};

const TERRESTRIAL: DemoSignal = {
  impairments: "with a second transmitter 12 km further off",
  settings: { standard: "dvb-t", duration: 1.1, snr: 24, offset: 21e3, echoes: "40:-6:70" },
};

const CABLE: DemoSignal = {
  impairments: "on a cable with a bad connector and a leak",
  settings: { standard: "docsis31", duration: 0.15, snr: 36, echoes: "1.2:-22:40", tones: "3.113M:-45" },
};

function send({ impairments, settings }: DemoSignal): Input {
  const signal = new SimulatedSignal(settings);
  const { format, sampleRate, seconds, description } = signal;
  say("", `Sending ${description}, ${impairments}.`);
  const length = Math.round(seconds * sampleRate) * bytesPerSample(format);
  return {
    source: { name: "the demo", length, blocks: () => signal.blocks() },
    files: [],
    samples: { format, sampleRate },
  };
}

async function measure(demoSignal: DemoSignal, signal: AbortSignal): Promise<void> {
  const { report, failure } = await watchReception(send(demoSignal), { signal }, []);
  if (failure && !signal.aborted) throw failure;
  say(...summarise(report));
}

async function demo(ts: string | undefined, signal: AbortSignal): Promise<void> {
  const path = ts ?? join(mkdtempSync(join(tmpdir(), "settop-")), "demo.ts");
  say("Three signals are made and received at once. The receiver is told only their sample rates.");
  await receiveAndSummarise(send(SATELLITE), { ts: path });
  for (const demoSignal of [TERRESTRIAL, CABLE]) if (!signal.aborted) await measure(demoSignal, signal);
  say("", ...(path === "-" ? [] : [`Play ${path}, the satellite's test card, with VLC, mpv or ffplay.`]));
  say(
    "To see such signals live in a browser, run settop serve --demo (in a checkout: npm start -- serve --demo).",
  );
}

export function addDemo(program: Command): void {
  const command = program
    .command("demo")
    .description("send satellite, terrestrial and cable signals through bad channels, and receive them blind")
    .option("--ts <file>", "where to write the satellite's programme (default: a new temporary folder)")
    .action(({ ts }: { ts?: string }) => interruptible((signal) => demo(ts, signal)));
  addExamples(command, ["settop demo", "settop demo --ts - | ffplay -"]);
}
