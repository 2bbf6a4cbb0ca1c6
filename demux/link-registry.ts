import type { z } from "zod";
import { counted } from "../common/units.js";
import { alp } from "./alp/entry.js";
import { atm } from "./atm/entry.js";
import { baseband } from "./baseband/entry.js";
import { docsisMac } from "./docsis/entry.js";
import type { LinkField, LinkLayerEntry, ListedService } from "./link-contract.js";
import { mpe } from "./mpe/entry.js";
import { t2mi } from "./t2mi/entry.js";

/** Outer layers come first, because flushing one may still feed those after it. */
const REGISTERED = [baseband, t2mi, docsisMac, mpe, atm, alp] as const;

/** Every link layer that settop unwraps. */
export const LINK_LAYERS: readonly LinkLayerEntry[] = REGISTERED;

type AnyField = LinkField<string, z.ZodType>;

export type LinkShape = {
  [Field in NonNullable<(typeof REGISTERED)[number]["field"]> as Field["key"]]: Field["schema"];
};

/** The link layers' part of a summary event or a report. */
export type LinkSummary = z.output<z.ZodObject<LinkShape>>;

const FIELDS = LINK_LAYERS.flatMap(({ field }) => field ?? []);

/** Adds each link layer's key to an object, in its place. */
export function withLinkFields<Core extends object>(core: Core, valueOf: (field: AnyField) => unknown): Core {
  const entriesOf = (fields: AnyField[]): [string, unknown][] =>
    fields.map((field) => [field.key, valueOf(field)]);
  return Object.fromEntries([
    ...Object.entries(core).flatMap((entry) => [
      entry,
      ...entriesOf(FIELDS.filter(({ after }) => after === entry[0])),
    ]),
    ...entriesOf(FIELDS.filter(({ after }) => !(after in core))),
  ]) as Core;
}

function presentFields(summary: Record<string, object | undefined>): { field: AnyField; value: object }[] {
  return FIELDS.flatMap((field) => {
    const value = summary[field.key];
    return value ? { field, value } : [];
  });
}

export function linkLines(summary: LinkSummary): string[] {
  return presentFields(summary).flatMap(({ field, value }) => field.lines?.(value) ?? []);
}

/** Undefined unless a link layer has a service list of its own. */
export function listedServices(summary: LinkSummary): ListedService[] | undefined {
  return presentFields(summary)
    .map(({ field, value }) => field.services?.(value))
    .find(Boolean);
}

export function datagramName(summary: LinkSummary): string {
  return presentFields(summary).find(({ field }) => field.datagramName)?.field.datagramName ?? "IP packet";
}

export function linkWarnings(counters: Record<string, number>): string[] {
  return [
    ...LINK_LAYERS.map(({ undecodable }) => undecodable),
    ...LINK_LAYERS.map(({ warnings }) => warnings),
  ]
    .flatMap((texts = {}) => Object.entries(texts))
    .filter(([counter]) => counters[counter] > 0)
    .map(([counter, [lead, noun]]) => `${lead}: ${counted(counters[counter], noun)}`);
}
