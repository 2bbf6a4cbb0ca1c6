import { tmpdir } from "node:os";
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { bytesPerSample } from "../../frontends/dsp/sample-format.js";
import { SimulatedSignal } from "../../receiver/simulate/signal.js";
import { addExamples } from "./flags.js";
import { receiveAndTell } from "./receive.js";
import { say } from "./terminal.js";

/** What a cheap radio would make of a weak amateur or news-gathering carrier. */
const SATELLITE = {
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
};

async function demo({ ts }: { ts?: string }): Promise<void> {
  const path = ts ?? join(mkdtempSync(join(tmpdir(), "settop-")), "demo.ts");
  const signal = new SimulatedSignal(SATELLITE);
  const { format, sampleRate, seconds, description } = signal;
  say(
    `Sending a test card as ${description}: off tune, drifting and inverted.`,
    "The receiver is told only the sample rate.",
    "",
  );
  const source = {
    name: "the demo",
    length: seconds * sampleRate * bytesPerSample(format),
    blocks: () => signal.blocks(),
  };
  await receiveAndTell({ source, files: [], samples: { format, sampleRate } }, { ts: path });
  if (path !== "-") say("", `Play ${path} with VLC, mpv or ffplay.`);
}

export function addDemo(program: Command): void {
  const command = program
    .command("demo")
    .description("send a test programme through a noisy channel, and receive it blind")
    .option("--ts <file>", "where to write what is received (default: a new temporary folder)")
    .action(demo);
  addExamples(command, ["settop demo", "settop demo --ts - | ffplay -"]);
}
