import { cellsOf } from "../../../../demux/atm/aal5.js";
import { concatenate, uint16Bytes } from "../../../../common/bits/packing.js";
import { buildUdp } from "../../../../demux/ip/datagram.js";
import { buildAddressed } from "../../../../demux/mpe/section.js";
import { TABLE } from "../../../../demux/si/section.js";
import { Packetiser } from "../../../../demux/ts/packetiser.js";
import type { BurstFormat } from "../burst-format.js";

/** The addresses are from the ranges reserved for documentation. */
const GATEWAY = [192, 0, 2, 1];
const GATEWAY_MAC = [0x00, 0x00, 0x5e, 0x00, 0x53, 0x00];
const PORT = 5000;
/** SNMP, MPEG bursts, one receiver, version 1, fixed slots, operational. */
const CAPABILITY = [0x50, 0x01, 0x01];

/** The addresses and identifiers of the simulated terminal of this index. */
export function identityOf(index: number): {
  mac: number[];
  groupId: number;
  logonId: number;
  circuit: number;
  pid: number;
} {
  return {
    mac: GATEWAY_MAC.with(5, index + 1),
    groupId: 1,
    logonId: index + 1,
    circuit: (1 << 16) + 32 + index,
    pid: 0xa00 + index,
  };
}

/** A simulated terminal, which sends each packet that it is given in a datagram of its own. */
export class Terminal {
  private readonly identity: ReturnType<typeof identityOf>;
  private readonly packetiser: Packetiser;
  /** The ATM cells or transport packets that wait to be sent. */
  private readonly units: Uint8Array[] = [];

  constructor(
    readonly index: number,
    private readonly nextPacket: () => Uint8Array,
  ) {
    this.identity = identityOf(index);
    this.packetiser = new Packetiser(this.identity.pid);
  }

  /** Whether its last datagram has been sent completely. */
  get isIdle(): boolean {
    return this.units.length === 0;
  }

  /** The message of its next burst. Its capacity requests are empty. */
  message({ type, blocks, messageBytes }: BurstFormat): Uint8Array {
    const { mac, groupId, logonId } = this.identity;
    const bytes = new Uint8Array(blocks * messageBytes);
    if (type.content === "csc") bytes.set([...CAPABILITY, ...mac]);
    if (type.content === "sync")
      bytes.set([groupId, ...uint16Bytes(logonId)], 2 * (type.sac?.requests ?? 0) + 2);
    if (type.content === "atm") bytes.set(this.dequeue(type.cells ?? 1, true), type.sac?.bytes ?? 0);
    if (type.content === "mpeg") bytes.set(this.dequeue(blocks, false));
    return bytes;
  }

  private dequeue(count: number, isAtm: boolean): Uint8Array {
    while (this.units.length < count) {
      const datagram = buildUdp([198, 51, 100, this.index + 1], GATEWAY, PORT, this.nextPacket());
      const units = isAtm
        ? cellsOf(this.identity.circuit, datagram)
        : this.packetiser.section(buildAddressed(TABLE.mpe, GATEWAY_MAC, datagram));
      this.units.push(...units);
    }
    return concatenate(this.units.splice(0, count));
  }
}
