// An SNMPv2c agent on loopback, which can be made to misbehave.
import { createSocket, type RemoteInfo, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import type { Instance, SnmpValue } from "../../pnm/snmp/walk.js";
import { buildResponse, oidElement, parseRequest, PDUS, type Request, varbindElement } from "./messages.js";
import type { Entry, Mib } from "./mib.js";

export const COMMUNITIES = { read: "simulated-read", write: "simulated-write" };
export const STATUSES = {
  ok: 0,
  noAccess: 6,
  wrongType: 7,
  noCreation: 11,
  inconsistentValue: 12,
  notWritable: 17,
};
const NO_SUCH_INSTANCE = { tag: 0x81, value: new Uint8Array() };
const END_OF_MIB = { tag: 0x82, value: new Uint8Array() };
/** An answer to GETBULK is cut at about one Ethernet frame. */
const MAX_VARBIND_BYTES = 1400;

export interface Device {
  /** Returns an error-status. */
  write?(values: Instance[]): number;
}

export async function loopbackSocket(address: string, port = 0): Promise<Socket> {
  const socket = createSocket(isIPv6(address) ? "udp6" : "udp4").on("error", () => undefined);
  await once(socket.bind(port, address), "listening");
  return socket;
}

export class SimulatedAgent<Own extends Device> {
  delayMs = 0;
  /** Changes the answer to a request, or drops it. `answer` carries the request out. */
  tamper?: (request: Request, answer: () => Uint8Array) => Uint8Array | undefined;
  private isClosed = false;

  constructor(
    private readonly socket: Socket,
    private readonly mib: Mib<Own>,
    readonly device: Own,
  ) {
    socket.on("message", (bytes, peer) => this.receive(bytes, peer));
  }

  get endpoint(): { host: string; port: number } {
    const { address, port } = this.socket.address();
    return { host: address, port };
  }

  close(): void {
    this.isClosed = true;
    this.socket.close();
  }

  private receive(bytes: Buffer, { address, port }: RemoteInfo): void {
    let request: Request;
    try {
      request = parseRequest(bytes);
    } catch {
      return;
    }
    if (!Object.values(COMMUNITIES).includes(request.community)) return;
    const response = this.tamper ? this.tamper(request, () => this.answer(request)) : this.answer(request);
    if (response) setTimeout(() => this.isClosed || this.socket.send(response, port, address), this.delayMs);
  }

  private answer(request: Request): Uint8Array {
    const { pdu, varbinds } = request;
    if (pdu === PDUS.getBulk || pdu === PDUS.getNext)
      return buildResponse(request, STATUSES.ok, this.following(request));
    const status = pdu === PDUS.set ? this.set(request) : STATUSES.ok;
    const values = varbinds.map(({ oid, ...given }) =>
      varbindElement(
        oidElement(oid),
        pdu === PDUS.set ? given : (this.valueOf(this.mib.find(oid)) ?? NO_SUCH_INSTANCE),
      ),
    );
    return buildResponse(request, status, values);
  }

  private valueOf(entry: Entry<Own> | undefined): SnmpValue | undefined {
    return typeof entry?.source === "function" ? entry.source(this.device) : entry?.source;
  }

  private *valuesAfter(oid: string): Generator<number[], never> {
    let last = oidElement(oid);
    for (const entry of this.mib.after(oid)) {
      const value = this.valueOf(entry);
      if (value) yield varbindElement((last = entry.encodedOid), value);
    }
    for (;;) yield varbindElement(last, END_OF_MIB);
  }

  private following({ pdu, varbinds, maxRepetitions }: Request): number[][] {
    const columns = varbinds.map(({ oid }) => this.valuesAfter(oid));
    const count = columns.length * (pdu === PDUS.getBulk ? maxRepetitions : 1);
    const all: number[][] = [];
    for (let bytes = 0; all.length < count && bytes < MAX_VARBIND_BYTES; bytes += all[all.length - 1].length)
      all.push(columns[all.length % columns.length].next().value);
    return all;
  }

  private set({ community, varbinds }: Request): number {
    if (community !== COMMUNITIES.write) return STATUSES.noAccess;
    const values: Instance[] = [];
    for (const { oid, tag, value } of varbinds) {
      const entry = this.mib.find(oid);
      const old = this.valueOf(entry);
      if (!entry || !old) return STATUSES.noCreation;
      if (old.tag !== tag) return STATUSES.wrongType;
      values.push({ name: entry.name, index: entry.index, tag, value });
    }
    return this.device.write?.(values) ?? STATUSES.notWritable;
  }
}
