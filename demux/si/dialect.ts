import { shortEvent } from "./descriptors/event.js";
import { dataComponent } from "./descriptors/stream.js";
import { isEit, TABLE } from "./section.js";
import type { TableStore } from "./table-store.js";
import { parseEit } from "./tables/eit.js";
import { parseNit } from "./tables/nit.js";
import { parsePmt } from "./tables/pmt.js";
import { decodeText, type TextRules } from "./text/dvb.js";

/** ARIB's descriptors of system management, terrestrial delivery and stream information. */
const ISDB_TAGS = [0xfe, 0xfa, 0xcd];
/** The data components of ISDB's captions and applications. */
const ISDB_DATA = [0x07, 0x08, 0x0c, 0x0d, 0x12, 0xa0, 0xa3];
/** With this descriptor present, the ISDB tags are a DVB operator's private ones. */
const PRIVATE_DATA_SPECIFIER = 0x5f;
const HOUR_SECONDS = 3600;

/** The family of standards whose rules a stream's tables follow. */
export interface SiDialect {
  system: "DVB" | "ATSC" | "ISDB" | "MPEG";
  /** How far the tables' times are ahead of UTC: ISDB sends Japan's time, or Brazil's. */
  aheadSeconds: number;
  text(...parts: Uint8Array[]): string;
}

function isIsdb(store: TableStore): boolean {
  const nits = store.all(TABLE.nit).flatMap((section) => parseNit(section) ?? []);
  const loops = nits.flatMap((nit) => [
    nit.descriptors,
    ...nit.streams.map(({ descriptors }) => descriptors),
  ]);
  const isArib = loops.some(
    (loop) => !loop.has(PRIVATE_DATA_SPECIFIER) && ISDB_TAGS.some((tag) => loop.has(tag)),
  );
  const streams = store.all(TABLE.pmt).flatMap((section) => parsePmt(section)?.streams ?? []);
  const hasAribData = streams.some(({ descriptors }) =>
    ISDB_DATA.includes(descriptors.first(dataComponent) ?? 0),
  );
  return isArib || hasAribData || store.all(TABLE.isdbBit).length > 0;
}

function hasJapaneseNetwork(store: TableStore): boolean {
  return store.all(TABLE.nit).some(({ extension: id }) => id < 0x10 || (id >= 0x7880 && id <= 0x7fe8));
}

function hasJapaneseGuide(store: TableStore): boolean {
  const sample = store.guideSections.filter(({ tableId }) => isEit(tableId)).slice(0, 50);
  const titles = sample
    .flatMap((section) => parseEit(section)?.events ?? [])
    .flatMap(({ descriptors }) => descriptors.all(shortEvent));
  return titles.length > 0 && titles.every(({ language }) => language === "jpn");
}

function dialect(system: SiDialect["system"], aheadHours: number, rules: TextRules): SiDialect {
  return { system, aheadSeconds: aheadHours * HOUR_SECONDS, text: (...parts) => decodeText(parts, rules) };
}

/** `forced` is the character set that the user asked for, if any. */
export function dialectOf(store: TableStore, forced?: string): SiDialect {
  const isdb = isIsdb(store);
  const isDvbNetwork = !isdb && store.all(TABLE.nit).length > 0;
  if ((isdb && hasJapaneseNetwork(store)) || (!isDvbNetwork && hasJapaneseGuide(store)))
    return dialect("ISDB", 9, { usual: "arib", forced });
  if (isdb) return dialect("ISDB", -3, { usual: "iso-8859-15", forced });
  const rules = { usual: "iso-6937", forced };
  if (store.all(TABLE.mgt, TABLE.terrestrialVct, TABLE.cableVct).length > 0) return dialect("ATSC", 0, rules);
  const isDvb = store.all(TABLE.nit, TABLE.sdt, TABLE.sdtOther).length + store.guideSections.length > 0;
  return dialect(isDvb ? "DVB" : "MPEG", 0, rules);
}
