// A target with `simulate`: its CMTS and modems run in the probe, on loopback, and are asked by real SNMP and TFTP.
import { SimulatedPlant } from "../../../simulator/plant/plant.js";
import { COMMUNITIES } from "../../../simulator/snmp/agent.js";
import { freeUdpPort, MODEM_RANGE, startNetwork } from "../../../simulator/snmp/network.js";
import type { TargetConfig } from "../../config/collect.js";
import { credentialsSchema } from "../../config/snmp.js";
import { Inbox } from "../tftp/inbox.js";
import type { RealTarget } from "./target.js";

/** One modem in so many is offline. */
const OFFLINE_SPACING = 16;

export interface SimulatedTarget {
  config: RealTarget;
  inbox: Inbox;
  topologyCsv: string;
  close(): void;
}

export async function simulateTarget(
  target: TargetConfig,
  hasOneAddress = process.platform === "darwin",
): Promise<SimulatedTarget> {
  const plant = new SimulatedPlant(target.simulate ?? {});
  const tftpPort = await freeUdpPort();
  const network = await startNetwork(plant, { tftpPort, address: hasOneAddress ? "127.0.0.1" : undefined });
  const { cmts, modems, modemPort } = network;
  for (const { index, mac } of plant.modems)
    if ((index + 1) % OFFLINE_SPACING === 0) cmts.device.offline.add(mac);
  // A CMTS lists addresses without ports, so modems that share an address must be listed one by one.
  const agents = hasOneAddress
    ? { modems: modems.map(({ endpoint }) => endpoint) }
    : { cmts: cmts.endpoint, ranges: [MODEM_RANGE], modemPort };
  const snmp = credentialsSchema.parse({ community: COMMUNITIES.read, writeCommunity: COMMUNITIES.write });
  return {
    config: { ...target, ...agents, snmp },
    inbox: new Inbox({ tftpPort }),
    topologyCsv: plant.topologyCsv(),
    close: () => network.close(),
  };
}
