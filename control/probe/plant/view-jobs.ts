// The jobs that answer questions about the plant. They run in the plant's threads, and keep nothing between calls.
import { join } from "node:path";
import type { z } from "zod";
import type { profileOptions } from "../../../pnm/diagnosis/profile-optimiser.js";
import type { PlantEntry } from "../../../pnm/plant/collection-time.js";
import type { Evidence } from "../../../pnm/plant/evidence.js";
import { type ChannelProposal, proposalsFor } from "../../../pnm/plant/group-profiles.js";
import { loaderOf } from "../../../pnm/plant/judge-file.js";
import { type LineFiles, withMargins } from "../../../pnm/plant/line-detail.js";
import { historyOf, type LineHistory } from "../../../pnm/plant/line-history.js";
import {
  latestOf,
  type LineContext,
  lineKeyOf,
  linesOf,
  type LineSummary,
  worstFirst,
} from "../../../pnm/plant/line-summary.js";
import { type ContextualLine, surveyModem } from "../../../pnm/plant/survey.js";
import type { Topology } from "../../../pnm/plant/topology.js";
import { type NodeFaults, surveyNode, surveyStrays } from "../../../pnm/plant/work-orders.js";
import type { Device } from "../../../pnm/snmp/device.js";
import { readSmallFile } from "../../../receiver/sources/pnm-files.js";
import type { Section } from "../../dashboard/plot.js";
import { lineSection, MAX_PLOTTED_LINES, proposalSection } from "../../dashboard/survey-sections.js";
import type { FileSettings } from "./intake-jobs.js";
import { unpacked } from "./modem-record.js";

export interface StoredModem {
  body?: Uint8Array;
  context: LineContext;
}

/** One line of a modem, by its key. */
export interface StoredLine extends StoredModem {
  key: string;
  withPlots?: boolean;
}

export interface ModemDetail {
  device?: Device;
  /** The worst first. */
  lines: (LineSummary & { history: LineHistory })[];
}

function filesOf({ folder, options }: FileSettings): LineFiles {
  return { load: loaderOf((file) => readSmallFile(join(folder, file.replace(/[\\/]/g, "")))), options };
}

/** With `files`, the lines have their margins. */
function linesIn(
  { body, context, key }: StoredModem & { key?: string },
  files?: LineFiles,
): ContextualLine[] {
  const entries = (unpacked(body)?.entries ?? []).filter(
    (entry) => key === undefined || lineKeyOf(entry) === key,
  );
  const lines = surveyModem(linesOf(entries), context).sort((a, b) => worstFirst(a.summary, b.summary));
  return lines.map((line) => (files ? { ...line, summary: withMargins(line, context, files) } : line));
}

/** Each line's summary as JSON. */
export function summaries(lines: StoredLine[], settings?: FileSettings): string[] {
  const files = settings && filesOf(settings);
  return lines.flatMap((line) => linesIn(line, files)).map(({ summary }) => JSON.stringify(summary));
}

/** Each line's section as JSON. */
export function sections(lines: StoredLine[], settings: FileSettings): string[] {
  const files = filesOf(settings);
  return lines.flatMap((stored) =>
    linesIn(stored, files).map((line) =>
      JSON.stringify(lineSection(line, undefined, stored.withPlots ? files : undefined)),
    ),
  );
}

export function detail(modem: StoredModem, settings: FileSettings, repairedAt?: number): ModemDetail {
  const lines = linesIn(modem, filesOf(settings));
  return {
    device: unpacked(modem.body)?.device?.value,
    lines: lines.map(({ entries, summary, context }) => ({
      ...summary,
      history: historyOf(entries, context, repairedAt),
    })),
  };
}

export function modemSections(modem: StoredModem, settings: FileSettings, repairedAt?: number): Section[] {
  const files = filesOf(settings);
  return linesIn(modem, files).map((line, rank) =>
    lineSection(
      line,
      historyOf(line.entries, line.context, repairedAt),
      rank < MAX_PLOTTED_LINES ? files : undefined,
    ),
  );
}

/** Without a topology, the modems are of no node. */
export function place(evidence: string[], topology?: Topology): NodeFaults {
  const modems = evidence.map((json) => JSON.parse(json) as Evidence);
  return topology ? surveyNode(modems, topology) : surveyStrays(modems);
}

export function latestRxMers(bodies: (Uint8Array | undefined)[]): PlantEntry[] {
  return bodies
    .flatMap((body) => linesOf(unpacked(body)?.entries ?? []).flatMap(latestOf))
    .filter(({ type, upstream }) => type === "rxmer" && !upstream);
}

export function propose(
  group: Parameters<typeof proposalsFor>[0],
  options: z.output<typeof profileOptions>,
  settings: FileSettings,
): (ChannelProposal & { facts: string[] })[] {
  return proposalsFor(group, options, filesOf(settings).load).map((proposal) => ({
    ...proposal,
    facts: proposalSection(proposal).facts,
  }));
}
