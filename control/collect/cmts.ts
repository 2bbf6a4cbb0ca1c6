// Reads a CMTS's list of modems.
import {
  CMTS_COLUMNS,
  MODEM_LISTS,
  OLD_CMTS_COLUMNS,
  readRegistrations,
  type Registration,
} from "../../pnm/snmp/cmts-modems.js";
import type { ObjectName } from "../../pnm/snmp/objects.js";
import { Walk } from "../../pnm/snmp/walk.js";
import type { Endpoint } from "./endpoints.js";
import { CollectFailure, type Problem, problemOf } from "./failure.js";
import { type Access, SnmpClient } from "./snmp/client.js";
import { presentColumns, walkColumns } from "./snmp/column-walker.js";

/** A large CMTS has 60,000 modems, with a row for each of their upstreams. */
const MAX_ROWS = 500_000;
const TIME_FACTOR = 30;
const MODEM_ROW = /^docsIf3CmtsCmRegStatus|^docsIfCmtsCmStatus/;
const RECEPTION_ROWS = /^docsIf31?CmtsCmUs/;

export interface Listing {
  registrations: Registration[];
  /** Why the list may be incomplete. */
  problem?: Problem;
}

/** The columns that list an agent's modems. Undefined if it has no such list, as a modem has not. */
export async function cmtsColumnsOf(client: SnmpClient): Promise<ObjectName[] | undefined> {
  const lists = await presentColumns(client, MODEM_LISTS);
  if (lists.length === 0) return undefined;
  return lists[0] === MODEM_LISTS[0] ? CMTS_COLUMNS : OLD_CMTS_COLUMNS;
}

async function requireColumns(client: SnmpClient): Promise<ObjectName[]> {
  const columns = await cmtsColumnsOf(client);
  if (!columns) throw new CollectFailure("unsupported", "It lists no modems.");
  return columns;
}

/** Throws a CollectFailure if no modem could be read. */
export function listModems(cmts: Endpoint, access: Access): Promise<Listing> {
  return SnmpClient.use(cmts, access, async (client) => {
    const walk = new Walk();
    const limits = { maxSeconds: TIME_FACTOR * access.settings.pollSeconds, maxRows: MAX_ROWS };
    try {
      await walkColumns(client, await requireColumns(client), walk, limits);
      return { registrations: readRegistrations(walk) };
    } catch (error) {
      const registrations = readRegistrations(walk);
      if (registrations.length === 0) throw error;
      return { registrations, problem: problemOf(error) };
    }
  });
}

/** Reads one modem's rows anew. Undefined if the CMTS has since given its row to another modem. */
export function rereadRegistration(
  cmts: Endpoint,
  access: Access,
  { modem, row }: Registration,
): Promise<Registration | undefined> {
  return SnmpClient.use(cmts, access, async (client) => {
    const columns = await requireColumns(client);
    const limits = { maxSeconds: access.settings.pollSeconds, maxRows: MAX_ROWS };
    const walk = await client.get(
      columns.filter((name) => MODEM_ROW.test(name)).map((name) => ({ name, index: row })),
    );
    await walkColumns(
      client,
      columns.filter((name) => RECEPTION_ROWS.test(name)),
      walk,
      { ...limits, under: row },
    );
    await walkColumns(
      client,
      columns.filter((name) => !MODEM_ROW.test(name) && !RECEPTION_ROWS.test(name)),
      walk,
      limits,
    );
    return readRegistrations(walk).find((each) => each.modem === modem);
  });
}
