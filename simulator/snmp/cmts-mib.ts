// The tables of a simulated CMTS, with one MAC domain and a service group for each node.
import { addressBytes } from "../../pnm/files/fields.js";
import { ipAddressBytes } from "../../pnm/snmp/addresses.js";
import { stringArcs } from "../../pnm/snmp/printed-oid.js";
import { counter32, gauge, integer, Mib, octets } from "./mib.js";
import type { ModemDevice } from "./modem.js";
import { OFDMA_CHANNEL_ID } from "./modem-line.js";
import { UPSTREAM_IDS, upstreamColumns } from "./modem-mib.js";

const MAC_DOMAIN = 1000;
/** An upstream's ifIndex is this plus its channel ID, and differs from the modems' own. */
const FIRST_UPSTREAM = 2000;
const STATES = { other: 1, operational: 8 };
const CODEWORDS_PER_SECOND = 200;

export interface CmtsDevice {
  /** The MAC addresses of the modems that it lists as offline. */
  offline: Set<string>;
}

function addModem(
  mib: Mib<CmtsDevice>,
  { modem, address, merDb, startedAt }: ModemDevice,
  serviceGroup: number,
): void {
  const id = modem.index + 1;
  const bytes = ipAddressBytes(address) ?? [];
  mib.addRow(id, {
    docsIf3CmtsCmRegStatusMacAddr: octets(addressBytes(modem.mac)),
    docsIf3CmtsCmRegStatusIPv4Addr: octets(bytes.length === 4 ? bytes : new Uint8Array(4)),
    docsIf3CmtsCmRegStatusIPv6Addr: octets(bytes.length === 16 ? bytes : new Uint8Array(16)),
    docsIf3CmtsCmRegStatusValue: ({ offline }) =>
      integer(offline.has(modem.mac) ? STATES.other : STATES.operational),
    docsIf3CmtsCmRegStatusMdIfIndex: integer(MAC_DOMAIN),
    docsIf3CmtsCmRegStatusMdCmSgId: gauge(serviceGroup),
  });
  for (const channel of UPSTREAM_IDS)
    mib.addRow(`${id}.${FIRST_UPSTREAM + channel}`, {
      docsIf3CmtsCmUsStatusRxPower: integer(channel - 3),
      docsIf3CmtsCmUsStatusSignalNoise: integer(10 * (merDb - 4)),
      docsIf3CmtsCmUsStatusUnerroreds: () =>
        counter32(1e6 + (CODEWORDS_PER_SECOND * (Date.now() - startedAt)) / 1000),
      docsIf3CmtsCmUsStatusCorrecteds: counter32(12),
      docsIf3CmtsCmUsStatusUncorrectables: counter32(0),
    });
}

/** `ofdma` has those of the modems that use its OFDMA channel too. */
export function cmtsMib(modems: ModemDevice[], ofdma: ModemDevice[]): Mib<CmtsDevice> {
  const mib = new Mib<CmtsDevice>();
  const nodes = [...new Set(modems.map(({ modem }) => modem.path[0]))];
  const ofdmaIndex = FIRST_UPSTREAM + OFDMA_CHANNEL_ID;
  mib.addRow(0, { sysDescr: octets("Simulated CMTS") });
  mib.addRow(ofdmaIndex, { docsIf31CmtsUsOfdmaChanId: integer(OFDMA_CHANNEL_ID) });
  for (const id of UPSTREAM_IDS) mib.addRow(FIRST_UPSTREAM + id, upstreamColumns(id));
  for (const [i, node] of nodes.entries())
    mib.addRow(`${MAC_DOMAIN}.${stringArcs(node)}.${i + 1}`, { docsIf3MdNodeStatusMdDsSgId: gauge(i + 1) });
  for (const device of modems) addModem(mib, device, nodes.indexOf(device.modem.path[0]) + 1);
  for (const { modem, merDb } of ofdma)
    mib.addRow(`${modem.index + 1}.${ofdmaIndex}`, {
      docsIf31CmtsCmUsOfdmaChannelRxPower: integer(0),
      docsIf31CmtsCmUsOfdmaChannelMeanRxMer: integer(100 * (merDb - 2)),
    });
  return mib;
}
