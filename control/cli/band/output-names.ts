// The names of a band's outputs, in which {carrier} stands for a carrier's number.
import { lstatSync, renameSync } from "node:fs";
import { dirname } from "node:path";
import { refuse } from "../../../common/options/mode-text.js";
import { flagOf, parseOptions } from "../../../common/options/parse-options.js";
import { systemFailure } from "../../../common/system-error.js";
import { FileGuard, makeFolder } from "../../../receiver/sinks/output-file.js";
import { outputSchema } from "../../../receiver/sinks/outputs.js";
import { checkTarget, withSuffix } from "../../../receiver/sinks/recording/file-names.js";
import type { Input } from "../../../receiver/sources/description.js";
import { isUdpUrl } from "../../../receiver/udp-address.js";

export const CARRIER_FIELD = "{carrier}";
/** The outputs that are one file each, and those that are not. */
const FILE_KEYS = ["ts", "pcap", "bbframes", "bursts", "html", "csv"];
const OTHER_KEYS = ["record", "channels", "pnm"];

export type Flags = Record<string, unknown>;

const fillCarrier = (pattern: string, carrier: number): string =>
  pattern.replaceAll(CARRIER_FIELD, String(carrier));

const hasOwnFolder = (pattern: string): boolean => dirname(pattern).includes(CARRIER_FIELD);

function makeOwnFolder(pattern: string, carrier: number): void {
  if (hasOwnFolder(pattern)) makeFolder(fillCarrier(dirname(pattern), carrier));
}

/** A name without the field gains it. */
function patternOf(key: string, name: string): string {
  if (name.includes(CARRIER_FIELD)) return name;
  if (name === "-" || isUdpUrl(name))
    refuse(
      `With --all, each carrier needs its own ${flagOf(key)}. Put ${CARRIER_FIELD} in a file's name or a port.`,
    );
  return withSuffix(name.replace(/\/+$/, ""), `-${CARRIER_FIELD}`);
}

export class OutputNames {
  /** The report of the whole band. A --report with the field is one for each carrier instead. */
  readonly bandReport?: string;
  private readonly carrierReport?: string;
  private readonly patterns = new Map<string, string[]>();

  /** Fails at once if the first carrier's files could not be written. */
  constructor(
    private readonly flags: Flags,
    private readonly input: Input,
  ) {
    for (const key of [...FILE_KEYS, ...OTHER_KEYS]) {
      const names = [flags[key] ?? []].flat().map(String);
      if (names.length > 0)
        this.patterns.set(
          key,
          names.map((name) => patternOf(key, name)),
        );
    }
    const { report } = parseOptions(outputSchema, flags);
    if (report?.includes(CARRIER_FIELD)) this.carrierReport = report;
    else this.bandReport = report;
    for (const pattern of this.files([...FILE_KEYS, "record"]).concat(this.carrierReport ?? []))
      if (!hasOwnFolder(pattern)) checkTarget(fillCarrier(pattern, 1), new FileGuard(input.files));
  }

  get isEmpty(): boolean {
    return this.patterns.size === 0 && (this.flags.redis ?? this.flags.report) === undefined;
  }

  reportOf(carrier: number): string | undefined {
    if (this.carrierReport === undefined) return undefined;
    makeOwnFolder(this.carrierReport, carrier);
    return fillCarrier(this.carrierReport, carrier);
  }

  /** The flags of one carrier's outputs. A folder that is the carrier's own is made. */
  flagsOf(carrier: number): Flags {
    for (const pattern of this.files([...FILE_KEYS, "record"])) makeOwnFolder(pattern, carrier);
    const filled = [...this.patterns].map(([key, patterns]): [string, unknown] => {
      const names = patterns.map((pattern) => fillCarrier(pattern, carrier));
      return [key, key === "record" ? names : names[0]];
    });
    return { ...this.flags, ...Object.fromEntries(filled), report: undefined };
  }

  /**
   * Gives the carriers' files new numbers, and returns whether it could. Only plain files can be renamed: others have
   * readers, or indexes that name them. A radio's files may be in use too.
   */
  renumber(numbers: Map<number, number>): boolean {
    const patterns = [...this.patterns.values()].flat();
    const isPlain = (pattern: string): boolean =>
      this.files(FILE_KEYS).includes(pattern) && !hasOwnFolder(pattern);
    if (this.input.source.live || this.flags.redis !== undefined || !patterns.every(isPlain)) return false;
    const moves = patterns.flatMap((pattern) =>
      [...numbers].map((pair) => pair.map((carrier) => fillCarrier(pattern, carrier))),
    );
    const statOf = (path: string): ReturnType<typeof lstatSync> => lstatSync(path, { throwIfNoEntry: false });
    const isInput = (path: string): boolean =>
      this.input.files.some(({ dev, ino }) => dev === statOf(path)?.dev && ino === statOf(path)?.ino);
    if (moves.flat().some((path) => statOf(path)?.isFile() === false || isInput(path))) return false;
    moveAll(moves.filter(([from]) => statOf(from)));
    return true;
  }

  private files(keys: string[]): string[] {
    return keys.flatMap((key) => this.patterns.get(key) ?? []).filter((pattern) => !isUdpUrl(pattern));
  }
}

/** A file's new name may be another's old one, so all step aside first. */
function moveAll(moves: string[][]): void {
  const aside = (path: string): string => `${path}.${process.pid}.moving`;
  try {
    for (const [from] of moves) renameSync(from, aside(from));
    for (const [from, to] of moves) renameSync(aside(from), to);
  } catch (error) {
    throw systemFailure("renumber the carriers' files", error);
  }
}
