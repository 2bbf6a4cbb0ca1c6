// The operator's table of modems: a column of MAC addresses, and then a column for each level from the node down.
import { parse } from "csv-parse/sync";
import { SettopError } from "../../common/failure.js";
import { best } from "../../common/maths.js";
import { decodeText } from "../../common/text.js";
import { counted } from "../../common/units.js";
import { macAddressOf } from "./mac-address.js";
import type { Place, Topology } from "./topology.js";

const DELIMITERS = [",", ";", "\t", "|"];
/** The header and the first modem are sought in this many rows. */
const MAX_HEAD_ROWS = 100;
const MAX_MODEMS = 500_000;
const MAX_LEVELS = 16;
const MAX_NAME_LENGTH = 200;
const MAX_WARNINGS = 10;
/** Columns that an export from billing often has, and that are no level of the tree. */
// prettier-ignore
const OTHER_COLUMNS = [
  "customer", "subscriber", "account", "name", "phone", "e-?mail", "city", "zip", "post(al)? ?code", "lat(itude)?",
  "lon(g|gitude)?", "lng", "ip", "model", "vendor", "firmware", "serial", "status", "date", "note", "comment", "remark",
  "distance", "port", "unnamed",
];
const HEADINGS = {
  mac: /(^|[^a-z]|cm|modem)mac([^a-z]|addr|$)|^(cable )?modem$/i,
  node: /^(fib(er|re)[ _-]?)?node([ _-]?(name|id))?$/i,
  serviceGroup: /^(ds[ _-]?)?(service[ _-]?group|sg)([ _-]?(name|id))?$/i,
  address: /^((customer|street|service)[ _-]?)?(address|street)$/i,
  other: new RegExp(`^(${OTHER_COLUMNS.join("|")})s?([^a-z]|$)`, "i"),
};

/** The usual names of the levels, from the node down. */
const LEVEL_HEADINGS = [HEADINGS.node, /^(amp|trunk|bridger)/i, /^((line[ _-]?)?extender|le$)/i, /^tap/i];

interface Row {
  line: number;
  cells: string[];
}

interface Columns {
  mac: number;
  levels: number[];
  serviceGroup: number;
  address: number;
}

export interface TopologyFile {
  topology: Topology;
  /** A sentence for each row that was left out. */
  warnings: string[];
}

/** Excel's plain CSV is in the Windows code page, which is no valid UTF-8. */
function textOf(bytes: Uint8Array): string {
  const text = decodeText(bytes);
  return text.includes("\ufffd") ? new TextDecoder("windows-1252").decode(bytes) : text;
}

function cleaned(cell: string): string {
  return cell
    .replace(/[\u200b\u200e\u200f\ufeff]/g, "")
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim()
    .normalize()
    .slice(0, MAX_NAME_LENGTH);
}

function rowsOf(text: string, delimiter: string, maxRows: number): Row[] {
  const rows: Row[] = [];
  parse(text, {
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
    skip_records_with_empty_values: true,
    to: maxRows,
    on_record: (cells, { lines }) => {
      rows.push({ line: lines, cells: cells.map(cleaned) });
      return cells;
    },
  });
  return rows;
}

const hasModem = ({ cells }: Row): boolean => cells.filter(Boolean).length > 1 && cells.some(macAddressOf);

/** The delimiter is the one that splits most rows into an address and more. */
function delimiterOf(text: string): string {
  return best(DELIMITERS, (delimiter) => {
    try {
      return rowsOf(text, delimiter, MAX_HEAD_ROWS).filter(hasModem).length;
    } catch {
      return 0.5;
    }
  });
}

/** Columns whose names show that they are out of order are put in order, or refused if some other's place is unknown. */
function inOrder(levels: number[], others: number[], header: string[], name: string): number[] {
  const rankOf = (column: number): number =>
    LEVEL_HEADINGS.findIndex((pattern) => pattern.test(header[column] ?? ""));
  const all = [...others.filter((column) => rankOf(column) >= 0), ...levels];
  const ranks = all.map(rankOf).filter((rank) => rank >= 0);
  const isLast = (rank: number): boolean => rank === LEVEL_HEADINGS.length - 1;
  if (!ranks.some((rank, i) => i > 0 && rank !== ranks[i - 1] && (rank === 0 || isLast(ranks[i - 1]))))
    return all;
  const unknown = all.find((column) => rankOf(column) < 0 && header[column]);
  if (unknown === undefined)
    return all.filter((column) => rankOf(column) >= 0).sort((a, b) => rankOf(a) - rankOf(b));
  throw new SettopError(
    "io",
    `${name} has its levels out of order, so the place of "${header[unknown]}" is unknown. Order them from the node down.`,
  );
}

function columnsOf(header: string[], first: Row, width: number, name: string): Columns {
  const named = (pattern: RegExp): number => header.findIndex((cell) => pattern.test(cell));
  const addresses = [...first.cells.keys()].filter((column) => macAddressOf(first.cells[column]));
  const mac = addresses.find((column) => HEADINGS.mac.test(header[column] ?? "")) ?? addresses[0];
  const isLevel = (column: number): boolean =>
    column !== mac &&
    Object.values(HEADINGS).every(
      (pattern) => pattern === HEADINGS.node || !pattern.test(header[column] ?? ""),
    );
  const usable = [...Array(Math.min(width, 100)).keys()].filter(isLevel);
  const afterMac = usable.find((column) => column > mac) ?? 0;
  const start = named(HEADINGS.node) < 0 ? afterMac : named(HEADINGS.node);
  const before = usable.filter((column) => column < start);
  const after = usable.filter((column) => column >= start);
  const levels = inOrder(after, before, header, name).slice(0, MAX_LEVELS);
  return { mac, levels, serviceGroup: named(HEADINGS.serviceGroup), address: named(HEADINGS.address) };
}

class TopologyReader {
  readonly topology: Topology = new Map();
  readonly warnings: string[] = [];
  /** "AMP 2" and "Amp 2" are one point, which keeps its first spelling. */
  private readonly spellings = new Map<string, string>();

  constructor(private readonly columns: Columns) {}

  read({ line, cells }: Row): void {
    const text = cells.at(this.columns.mac) ?? "";
    if (text === "" || HEADINGS.mac.test(text)) return;
    const problem = this.add(text, this.placeOf(cells));
    if (problem !== undefined) this.warnings.push(`line ${line} is left out: ${problem}`);
  }

  private add(text: string, place: Place | undefined): string | undefined {
    const modem = macAddressOf(text);
    if (modem === undefined && /^[\d.,]+e\+\d+$/i.test(text))
      return `a spreadsheet has turned its MAC address into the number ${text}. Format the column as text`;
    if (modem === undefined) return `"${text}" is no MAC address`;
    if (!place) return `${modem} has no node`;
    const earlier = this.topology.get(modem);
    if (!earlier) this.topology.set(modem, place);
    const differs = earlier && earlier.path.join("\n") !== place.path.join("\n");
    return differs ? `${modem} is already at ${earlier.path.join(" > ")}` : undefined;
  }

  private placeOf(cells: string[]): Place | undefined {
    const { levels, serviceGroup, address } = this.columns;
    const names = levels.map((column) => this.spelled(cells[column]));
    if (!names[0]) return undefined;
    const path = names.filter((name) => !/^(|-|n\/a)$/i.test(name));
    if (path.length === 0) return undefined;
    return {
      path,
      serviceGroup: this.spelled(cells[serviceGroup]) || undefined,
      address: cells[address] || undefined,
    };
  }

  private spelled(name = ""): string {
    const key = name.toLowerCase();
    if (!this.spellings.has(key)) this.spellings.set(key, name);
    return this.spellings.get(key) ?? name;
  }
}

function tableOf(bytes: Uint8Array, name: string): Row[] {
  if (bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3)
    throw new SettopError("io", `${name} is a workbook or an archive. Save its sheet as CSV.`);
  const text = textOf(bytes);
  try {
    return rowsOf(text, delimiterOf(text), MAX_MODEMS + 1);
  } catch (error) {
    throw new SettopError("io", `${name} is not valid CSV: ${(error as Error).message.slice(0, 200)}.`);
  }
}

/** Throws an error that gives the file's `name` and the cause, if it places no modem. */
export function parseTopology(bytes: Uint8Array, name: string): TopologyFile {
  const rows = tableOf(bytes, name);
  if (rows.length > MAX_MODEMS)
    throw new SettopError("io", `${name} has more than ${counted(MAX_MODEMS, "row")}.`);
  const first = rows.findIndex(hasModem);
  if (first < 0)
    throw new SettopError(
      "io",
      `${name} places no modem. It needs a column of MAC addresses, and then one for each level from the node down.`,
    );
  const named = rows
    .slice(0, first)
    .findLastIndex(({ cells }) => cells.some((cell) => HEADINGS.mac.test(cell)));
  const headerAt = named < 0 ? first - 1 : named;
  const width = rows.reduce((max, { cells }) => Math.max(max, cells.length), 0);
  const reader = new TopologyReader(
    columnsOf(headerAt < 0 ? [] : rows[headerAt].cells, rows[first], width, name),
  );
  for (const row of rows.slice(headerAt + 1)) reader.read(row);
  const { topology, warnings } = reader;
  if (topology.size === 0) throw new SettopError("io", `${name} places no modem: ${warnings[0]}.`);
  const more =
    warnings.length > MAX_WARNINGS ? [`${counted(warnings.length, "row")} in all are left out`] : [];
  return {
    topology,
    warnings: [...warnings.slice(0, MAX_WARNINGS), ...more].map((text) => `In ${name}, ${text}.`),
  };
}
