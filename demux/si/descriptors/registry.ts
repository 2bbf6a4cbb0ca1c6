import type { TagSpace } from "../syntax/field.js";
import { AIT_DESCRIPTORS } from "../tables/ait.js";
import { INT_DESCRIPTORS } from "../tables/int.js";
import { SPLICE_DESCRIPTORS } from "../tables/splice-descriptors.js";
import { ATSC_DESCRIPTORS } from "./atsc.js";
import type { DescriptorSyntax } from "./define.js";
import { DELIVERY_DESCRIPTORS, ISDB_DELIVERY_DESCRIPTORS } from "./delivery.js";
import { EVENT_DESCRIPTORS } from "./event.js";
import { ISDB_DESCRIPTORS } from "./isdb.js";
import type { RawDescriptor } from "./loop.js";
import { MPEG_DESCRIPTORS } from "./mpeg.js";
import { NETWORK_DESCRIPTORS } from "./network.js";
import {
  CUEI_DESCRIPTORS,
  DTG_DESCRIPTORS,
  EACEM_DESCRIPTORS,
  HDMV_DESCRIPTORS,
  NORDIG_DESCRIPTORS,
  UNSPECIFIED_DESCRIPTORS,
} from "./private.js";
import { SERVICE_DESCRIPTORS } from "./service.js";
import { STREAM_DESCRIPTORS } from "./stream.js";

type Family = readonly DescriptorSyntax[];

const FIRST_PRIVATE_TAG = 0x80;

const DVB: Family = [
  ...NETWORK_DESCRIPTORS,
  ...DELIVERY_DESCRIPTORS,
  ...SERVICE_DESCRIPTORS,
  ...EVENT_DESCRIPTORS,
  ...STREAM_DESCRIPTORS,
];
const ISDB: Family = [...ISDB_DELIVERY_DESCRIPTORS, ...ISDB_DESCRIPTORS];

const BY_TABLE: Record<TagSpace, Family[]> = {
  AIT: [AIT_DESCRIPTORS, DVB.filter(({ tag }) => tag === 0x5f)],
  INT: [INT_DESCRIPTORS, DVB],
  "SCTE-35": [SPLICE_DESCRIPTORS],
};

const BY_SPECIFIER = new Map<number, Family>([
  [0x28, EACEM_DESCRIPTORS],
  [0x29, NORDIG_DESCRIPTORS],
  [0x233a, DTG_DESCRIPTORS],
  [0x3200, UNSPECIFIED_DESCRIPTORS],
]);

const BY_REGISTRATION = new Map<string, Family>([
  ["CUEI", CUEI_DESCRIPTORS],
  ["HDMV", HDMV_DESCRIPTORS],
  ...["GA94", "SCTE", "AC-3", "EAC3"].map((format): [string, Family] => [format, ATSC_DESCRIPTORS]),
]);

const BY_SYSTEM: Partial<Record<string, Family[]>> = {
  ISDB: [ISDB],
  ATSC: [ATSC_DESCRIPTORS, CUEI_DESCRIPTORS],
};

/** Everything that gives a tag its meaning. */
export interface TagContext {
  system: string;
  space?: TagSpace;
  /** The last private data specifier before the descriptor, in its own loop. */
  specifier?: number;
  /** The registrations of its loop, and then those of the loop around it. */
  registrations: string[];
  /** Whether it is in a NIT or a BAT. */
  describesNetwork: boolean;
}

function familiesFor(
  tag: number,
  { system, space, specifier, registrations, describesNetwork }: TagContext,
): Family[] {
  if (space) return BY_TABLE[space];
  const own = BY_SYSTEM[system];
  if (tag < FIRST_PRIVATE_TAG) return [...(own ?? []), MPEG_DESCRIPTORS, DVB];
  if (specifier) return [BY_SPECIFIER.get(specifier) ?? []];
  const registered = registrations.map((format) => BY_REGISTRATION.get(format) ?? []);
  return [...registered, ...(own ?? (describesNetwork ? [UNSPECIFIED_DESCRIPTORS] : []))];
}

export function descriptorSyntaxOf(
  { tag, body }: RawDescriptor,
  context: TagContext,
): DescriptorSyntax | undefined {
  const matches = (syntax: DescriptorSyntax): boolean =>
    syntax.tag === tag && (syntax.extension === undefined || syntax.extension === body[0]);
  for (const family of familiesFor(tag, context)) {
    const syntax = family.find(matches);
    if (syntax) return syntax;
  }
  return undefined;
}
