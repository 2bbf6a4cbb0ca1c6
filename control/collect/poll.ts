// The read-only part of a modem's collection.
import { modemAddressOf } from "../../pnm/snmp/device.js";
import { MODEM_COLUMNS, readChannels } from "../../pnm/snmp/modem-channels.js";
import type { Walk } from "../../pnm/snmp/walk.js";
import type { Problem } from "./failure.js";
import type { SnmpClient } from "./snmp/client.js";
import { walkColumns } from "./snmp/column-walker.js";

/** If it throws, `walk` has all that could be read. */
export function pollModem(client: SnmpClient, walk: Walk, maxSeconds: number): Promise<void> {
  return walkColumns(client, [...MODEM_COLUMNS, "docsPnmCmCtlStatus"], walk, { maxSeconds });
}

/** What every modem should have, and a whole walk does not. */
export function missingTables(walk: Walk): Problem[] {
  const channels = readChannels(walk).map(({ channel }) => channel);
  const hasScQam = (isUpstream: boolean): boolean =>
    channels.some(({ upstream, ofdm }) => upstream === isUpstream && !ofdm);
  const lacks = {
    "MAC address": modemAddressOf(walk) === undefined,
    "downstream channel": channels.every(({ upstream }) => upstream),
    "upstream channel": channels.every(({ upstream }) => !upstream),
    SNR: hasScQam(false) && channels.every(({ snrDb }) => snrDb === undefined),
    "pre-equaliser":
      hasScQam(true) && !walk.has("docsIf3CmStatusUsEqData") && !walk.has("docsIfCmStatusEqualizationData"),
  };
  const missing = Object.entries(lacks).flatMap(([what, isMissing]) => (isMissing ? `no ${what}` : []));
  return missing.length === 0 ? [] : [{ cause: "unsupported", text: `It gives ${missing.join(", ")}.` }];
}
