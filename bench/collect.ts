import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { endpointText } from "../control/collect/endpoints.js";
import { readPlantFile } from "../pnm/snmp/plant-file.js";
import { SimulatedPlant } from "../simulator/plant/plant.js";
import { COMMUNITIES } from "../simulator/snmp/agent.js";
import { startNetwork } from "../simulator/snmp/network.js";
import type { Benchmark } from "./benchmark.js";
import { inScratchFolder, runSettop } from "./command.js";

const MODEMS = 2000;
const SILENT_SPACING = 10;
const DELAY_MS = 50;
const DOWNSTREAMS = 32;

/** How many modems gave their event log, which a poll reads last. */
function wholePolls(folder: string): number {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) =>
    name.endsWith(".snmprec"),
  );
  return names.filter((name) => readPlantFile(readFileSync(join(folder, name)), name).device?.events.length)
    .length;
}

/** Polls a CMTS and its modems with the default limits. The agents run in this process. */
async function measure(folder: string): Promise<string> {
  const network = await startNetwork(new SimulatedPlant({ modems: MODEMS }), { downstreams: DOWNSTREAMS });
  try {
    for (const [i, agent] of network.modems.entries()) {
      agent.delayMs = DELAY_MS;
      if (i % SILENT_SPACING === 0) agent.tamper = () => undefined;
    }
    const flags = [
      "--community",
      COMMUNITIES.read,
      "--modem-port",
      String(network.modemPort),
      "--out",
      "files",
    ];
    const { wallSeconds, cpuSeconds, peakMb } = await runSettop(
      ["collect", endpointText(network.cmts.endpoint), ...flags],
      folder,
    );
    const times = `${wallSeconds.toFixed(1)} s, and ${cpuSeconds.toFixed(1)} s of CPU`;
    return `${times}, to read ${wholePolls(join(folder, "files"))} of ${MODEMS} modems with ${DELAY_MS} ms of delay; peak ${peakMb} MB`;
  } finally {
    network.close();
  }
}

export const COLLECT_BENCHMARK: Benchmark = { name: "collect", run: () => inScratchFolder(measure) };
