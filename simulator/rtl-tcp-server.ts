import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { uint32Bytes } from "../common/bits/packing.js";
import { type TcpAddress, COMMAND_BYTES, COMMANDS, MAGIC } from "../receiver/sources/radios/rtl-tcp.js";
import { systemFailure } from "../common/system-error.js";
import type { SimulatedSignal } from "./signal.js";

/** An R820T, which every client knows. It has one gain fewer than the real one, so that none holds it to a dongle's limits. */
const GREETING = Buffer.from([...Buffer.from(MAGIC), ...uint32Bytes(5), ...uint32Bytes(28)]);
const RATE_WAIT_MS = 500;

type Signal = Pick<SimulatedSignal, "sampleRate" | "blocks">;

/** The sample rate that a client asks for as it connects, if it does. */
function requestedRate(socket: Socket): Promise<number | undefined> {
  let rest = Buffer.alloc(0);
  return new Promise((resolve) => {
    setTimeout(resolve, RATE_WAIT_MS, undefined).unref();
    socket.on("data", (data: Buffer) => {
      rest = Buffer.concat([rest, data]);
      for (; rest.length >= COMMAND_BYTES; rest = rest.subarray(COMMAND_BYTES))
        if (rest[0] === COMMANDS.sampleRate) resolve(rest.readUint32BE(1));
    });
  });
}

async function play(socket: Socket, signal: Signal): Promise<void> {
  let dueAt = performance.now();
  for (const block of signal.blocks()) {
    await new Promise((done) => socket.write(block, done));
    dueAt += (1000 * block.length) / 2 / signal.sampleRate;
    await sleep(Math.max(0, dueAt - performance.now()));
    if (socket.destroyed) return;
  }
}

/** Serves each client a cu8 signal of its own in real time, at the rate that it asks for, until `stop`. */
export async function serveRtlTcp(
  address: TcpAddress,
  signalAt: (sampleRate?: number) => Signal,
  events: { listening(port: number): void; refused(error: Error): void },
  stop: AbortSignal,
): Promise<void> {
  const clients = new Set<Socket>();
  const server = createServer((socket) => {
    clients.add(socket.on("error", () => undefined).on("close", () => clients.delete(socket)));
    socket.write(GREETING);
    requestedRate(socket)
      .then((rate) => play(socket, signalAt(rate)))
      .catch((error: unknown) => events.refused(error as Error))
      .finally(() => socket.end());
  });
  await once(server.listen(address), "listening").catch((error: unknown) => {
    throw systemFailure(`listen on ${address.host}:${address.port}`, error);
  });
  events.listening((server.address() as AddressInfo).port);
  if (!stop.aborted) await once(stop, "abort");
  server.close();
  for (const client of clients) client.destroy();
}
