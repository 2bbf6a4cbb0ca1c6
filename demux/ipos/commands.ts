// The entries of ICAPs and MCAPs (TIA-1008-B clauses 4.12.7 and 4.12.11).
import type { Reader } from "../../common/bits/reader.js";
import { BANDS, INROUTE_RATES } from "./messages.js";

/** A command's fields. `group` and `assignId` bind an assign id to a serial number, and zero releases it. */
interface CommandFields extends Record<string, unknown> {
  group?: number;
  assignId?: number;
}

export type IposCommand = CommandFields & { serial: number; command: string };
type Syntax = [name: string, read: (reader: Reader) => CommandFields];

function readAlohaExtension(reader: Reader): CommandFields {
  const hasSinr = reader.skip(2).flag();
  const hasTiming = reader.flag();
  const fields: CommandFields = {};
  reader.skip(4);
  if (hasTiming && reader.flag()) fields.correctionUs = (reader.flag() ? -1 : 1) * reader.bits(6) || 0;
  else if (hasTiming) fields.rangingTime = reader.bits(15);
  if (hasSinr) fields.sinrDb = reader.bits(8) / 10;
  return fields;
}

function readAlohaReply(reader: Reader): CommandFields {
  const reset = reader.flag();
  const isExtended = reader.flag();
  return {
    reset,
    ...readAssignment(reader),
    frame: reader.bits(16),
    ...(isExtended && readAlohaExtension(reader)),
  };
}

const readAssignment = (reader: Reader): CommandFields => ({
  group: reader.bits(7),
  assignId: reader.bits(16),
});
const readMove = (reader: Reader): CommandFields => ({
  ...readAssignment(reader),
  codeRate: INROUTE_RATES.at(reader.bits(4)),
});

/** The ranging reply's timing is not scaled, since its unit is 1 µs in one clause and 0.1 µs in another. */
const TERMINAL_COMMANDS: Syntax[] = [
  [
    "ranging reply",
    (reader) => ({ timing: reader.skip(1).signed(16), ebN0Db: reader.bits(16) / 10, frame: reader.bits(16) }),
  ],
  ["Aloha reply", readAlohaReply],
  ["transmitter switch", (reader) => ({ enable: reader.flag() })],
  ["start ranging", (reader) => ({ invalidate: reader.flag(), group: reader.skip(1).bits(7) })],
  ["go active", (reader) => ({ force: reader.flag(), ...readMove(reader.skip(1)) })],
  ["change group", (reader) => readMove(reader.skip(2))],
  [
    "test pattern",
    (reader) => ({
      band: BANDS.at(reader.skip(2).bits(3)),
      pattern: reader.bits(4),
      aboveBaseHz: 100 * reader.bits(24),
      customBaseHz: 100 * reader.bits(32),
    }),
  ],
  ["reboot", () => ({})],
];

const readResult = (reader: Reader): CommandFields => ({ accepted: reader.flag(), reason: reader.bits(7) });
const readConnection = (reader: Reader): CommandFields => ({ tcid: reader.bits(16), mcid: reader.bits(16) });
const readSubnet = (reader: Reader): string => `${reader.bytes(4).join(".")}/${reader.bits(8)}`;

function readOpening(reader: Reader): CommandFields {
  return {
    kind: ["reserved", "traffic-triggered", "permanent", "application"].at(reader.bits(8)) ?? "reserved",
    ...readConnection(reader),
    subnet: readSubnet(reader),
    peerSubnet: readSubnet(reader),
    peerAssignId: reader.bits(16),
    peerFrequency: reader.bits(32),
    peerGroup: reader.bits(8),
    sendingAssignId: reader.bits(16),
    receivingAssignId: reader.bits(16),
    grantedBytes: reader.bits(16),
  };
}

/** The mesh commands, numbered from 1. */
const MESH_COMMANDS: Syntax[] = [
  [
    "registration reply",
    (reader) => ({
      ...readResult(reader),
      requestId: reader.bits(8),
      assignIds: reader.list(() => reader.bits(16), reader.bits(8)),
    }),
  ],
  ["ready reply", readResult],
  ["register now", (reader) => ({ reason: reader.skip(1).bits(7), unixTime: reader.bits(32) })],
  ["deregistration reply", readResult],
  ["connection request reply", (reader) => ({ ...readResult(reader), tcid: reader.bits(16) })],
  ["open connection", readOpening],
  ["close reply", (reader) => ({ ...readResult(reader), ...readConnection(reader) })],
  ["release", (reader) => ({ reason: reader.skip(1).bits(7), ...readConnection(reader) })],
  [
    "bandwidth change reply",
    (reader) => ({ ...readResult(reader), ...readConnection(reader), grantedBytes: reader.bits(16) }),
  ],
];

function readCommand(syntaxes: Syntax[], first: number, reader: Reader, spareBits: number): IposCommand {
  const serial = reader.bits(26);
  const number = reader.bits(5);
  const syntax = number < first ? undefined : syntaxes.at(number - first);
  return { serial, command: syntax?.[0] ?? `command ${number}`, ...syntax?.[1](reader.skip(spareBits)) };
}

export const readTerminalCommand = (reader: Reader): IposCommand =>
  readCommand(TERMINAL_COMMANDS, 0, reader, 0);
export const readMeshCommand = (reader: Reader): IposCommand => readCommand(MESH_COMMANDS, 1, reader, 9);
