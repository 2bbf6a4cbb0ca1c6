import { readdirSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { SettopError } from "../../../common/failure.js";
import { systemFailure } from "../../../common/system-error.js";
import { stemOf } from "../../../receiver/sinks/recording/file-names.js";
import { listIndexes, parseIndexName } from "../../../receiver/sinks/recording/index-file.js";
import { Catalogue } from "./catalogue.js";

/** A probe's data folder has its standing recordings two folders down. */
const MAX_DEPTH = 2;
const MAX_LISTED = 20;

export interface FoundRecording {
  catalogue: Catalogue;
  /** The service that has to be cut out of it, if it is a whole multiplex. */
  service?: string;
}

const folded = (text: string | number): string => String(text).normalize("NFKC").trim().toLowerCase();

function cataloguesIn(folder: string, depth: number): Catalogue[] {
  const stems = new Set(listIndexes(folder).map(({ stem }) => stem));
  if (stems.size > 0 || depth === MAX_DEPTH) return [...stems].map((stem) => new Catalogue(folder, stem));
  const folders = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return folders.flatMap(({ name }) => cataloguesIn(join(folder, name), depth + 1));
}

/** `path` is a folder, an index file, or the name that was given to --record. */
function cataloguesAt(path: string): Catalogue[] {
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return cataloguesIn(path, 0);
    const stem = parseIndexName(basename(path))?.stem ?? stemOf(path);
    return listIndexes(dirname(path), stem).length > 0 ? [new Catalogue(dirname(path), stem)] : [];
  } catch (error) {
    throw systemFailure(`read ${path}`, error);
  }
}

function isCalled({ folder, stem, subject }: Catalogue, words: string): boolean {
  const names = [stem, basename(folder), subject.service, subject.serviceId, subject.choice];
  return names.some((name) => name !== undefined && folded(name) === folded(words));
}

const isMultiplex = ({ subject }: Catalogue): boolean => subject.serviceId === undefined;

function listed(catalogues: Catalogue[]): string {
  const names = catalogues
    .slice(0, MAX_LISTED)
    .map(({ folder, stem, subject: { service } }) => join(folder, stem) + (service ? ` (${service})` : ""));
  return names.join(", ") + (catalogues.length > MAX_LISTED ? " and more" : "");
}

/** Finds the one recording at a path that has a service, or that has its name. */
export function findRecording(path: string, service?: string): FoundRecording {
  const all = cataloguesAt(path);
  if (all.length === 0) throw new SettopError("io", `There is no recording with an index at ${path}.`);
  const named = service === undefined ? all : all.filter((catalogue) => isCalled(catalogue, service));
  const candidates = named.length > 0 ? named : all.filter(isMultiplex);
  if (candidates.length === 1)
    return { catalogue: candidates[0], service: named.length > 0 ? undefined : service };
  const problem =
    candidates.length === 0 ? `No recording there is of "${service ?? ""}"` : "There are several recordings";
  throw new SettopError(
    "usage",
    `${problem}. Give --service, or the path of one: ${listed(candidates.length > 0 ? candidates : all)}.`,
  );
}
