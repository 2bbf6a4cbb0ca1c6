// A simulated plant as SNMP agents on loopback: a CMTS, and its modems.
import { randomInt } from "node:crypto";
import type { Socket } from "node:dgram";
import type { SimulatedPlant } from "../plant/plant.js";
import { type Device, loopbackSocket, SimulatedAgent } from "./agent.js";
import { type CmtsDevice, cmtsMib } from "./cmts-mib.js";
import { ModemDevice } from "./modem.js";
import { modemMib } from "./modem-mib.js";

export const MODEM_RANGE = "127.64.0.0/10";
/** One modem in so many has only DOCSIS 3.0. */
const OLD_MODEM_SPACING = 3;
const FREE_PORTS = { first: 10_000, end: 32_000 };
const MAX_PORT_TRIES = 20;

export interface NetworkSettings {
  /** How many SC-QAM downstreams each modem has. */
  downstreams?: number;
  tftpPort?: number;
  /** Puts every modem at this address, on a port of its own. macOS has only one loopback address in each family. */
  address?: "127.0.0.1" | "::1";
}

export interface SimulatedNetwork {
  cmts: SimulatedAgent<CmtsDevice & Device>;
  modems: SimulatedAgent<ModemDevice>[];
  /** The first modem's port, which all have unless they share an address. */
  modemPort: number;
  close(): void;
}

/** A port that was free a moment ago. It is below those that the system hands out, so it is likely to stay free. */
export async function freeUdpPort(): Promise<number> {
  for (let tries = 1; ; tries++) {
    const port = randomInt(FREE_PORTS.first, FREE_PORTS.end);
    try {
      const socket = await loopbackSocket("127.0.0.1", port);
      await new Promise<void>((resolve) => socket.close(resolve));
      return port;
    } catch (error) {
      if (tries === MAX_PORT_TRIES) throw error;
    }
  }
}

/** The CMTS's socket, and then each modem's. */
async function bindAll(count: number, shared: string | undefined): Promise<Socket[]> {
  const sockets = [await loopbackSocket(shared ?? "127.0.0.1")];
  try {
    for (let i = 1; i <= count; i++) {
      const own = [127, 64 + (i >> 16), (i >> 8) & 0xff, i & 0xff].join(".");
      sockets.push(await loopbackSocket(shared ?? own, shared ? 0 : sockets.at(1)?.address().port));
    }
    return sockets;
  } catch (error) {
    for (const socket of sockets) socket.close();
    throw error;
  }
}

export async function startNetwork(
  plant: SimulatedPlant,
  settings: NetworkSettings = {},
): Promise<SimulatedNetwork> {
  const { downstreams = 4, tftpPort, address } = settings;
  const [cmtsSocket, ...sockets] = await bindAll(plant.modems.length, address);
  const oldMib = modemMib("3.0", downstreams);
  const newMib = modemMib("3.1", downstreams);
  const isOld = ({ modem }: ModemDevice): boolean => (modem.index + 1) % OLD_MODEM_SPACING === 0;
  const devices = plant.modems.map((modem, i) => new ModemDevice(plant, modem, sockets[i].address().address));
  for (const device of devices) device.tftpPort = tftpPort ?? device.tftpPort;
  const modems = devices.map(
    (device, i) => new SimulatedAgent(sockets[i], isOld(device) ? oldMib : newMib, device),
  );
  const mib = cmtsMib(
    devices,
    devices.filter((device) => !isOld(device)),
  );
  const cmts = new SimulatedAgent<CmtsDevice & Device>(cmtsSocket, mib, { offline: new Set() });
  const close = (): void => {
    for (const each of [cmts, ...modems, ...devices]) each.close();
  };
  return { cmts, modems, modemPort: modems[0].endpoint.port, close };
}
