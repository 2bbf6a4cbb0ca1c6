import { once } from "node:events";
import { type AddressInfo, isIPv6 } from "node:net";
import { pino, stdTimeFunctions } from "pino";
import { systemFailure } from "../../common/system-error.js";
import type { Config } from "../config/schema.js";
import { Probe } from "../probe/probe.js";
import { createServer } from "./server.js";

function urlOf({ address, port }: AddressInfo): string {
  return `http://${isIPv6(address) ? `[${address}]` : address}:${port}/`;
}

/** Runs a probe until `signal` is aborted. Tuners start only once the port is bound. */
export async function runProbe(
  config: Config,
  signal: AbortSignal,
  onListening: (url: string) => void,
): Promise<void> {
  const formatters = { level: (level: string) => ({ level }) };
  const log = pino(
    { level: config.log, base: undefined, timestamp: stdTimeFunctions.isoTime, formatters },
    process.stderr,
  );
  const probe = await Probe.open(config, log, signal).catch((error: unknown) => {
    if (!signal.aborted) throw error;
  });
  if (!probe) return;
  const lost = probe.stores.lock.lost.signal;
  const app = await createServer(probe);
  try {
    const { host, port } = config;
    await app.listen({ host, port }).catch((error: unknown) => {
      throw systemFailure(`listen on ${host}:${port}`, error);
    });
    probe.start();
    onListening(urlOf(app.server.address() as AddressInfo));
    await Promise.race([signal, lost].map(async (each) => each.aborted || once(each, "abort")));
    lost.throwIfAborted();
  } finally {
    await app.close();
    await probe.close();
  }
}
