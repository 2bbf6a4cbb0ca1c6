import { memoise } from "../../common/memoise.js";
import { derived, onceEach } from "./derived.js";
import { shortEvent } from "./descriptors/event.js";
import { dataComponent, networkIdentification } from "./descriptors/isdb.js";
import { isEit, type Section, TABLE } from "./section.js";
import type { TableStore } from "./table-store.js";
import { parseEit } from "./tables/eit.js";
import { parseNit } from "./tables/nit.js";
import { parsePmt } from "./tables/pmt.js";
import { parseSit } from "./tables/sit.js";
import { decodeText } from "./text/dvb.js";

/** ARIB's descriptors of system management, terrestrial delivery and stream information. */
const ISDB_TAGS = [0xfe, 0xfa, 0xcd];
/** The data components of ISDB's captions and applications. */
const ISDB_DATA = [0x07, 0x08, 0x0c, 0x0d, 0x12, 0xa0, 0xa3];
/** With this descriptor present, the ISDB tags are a DVB operator's private ones. */
const PRIVATE_DATA_SPECIFIER = 0x5f;
const GUIDE_SAMPLE_SECTIONS = 50;
const HOUR_SECONDS = 3600;

/** The family of standards whose rules a stream's tables follow. */
export interface SiDialect {
  system: "DVB" | "ATSC" | "ISDB" | "MPEG";
  /** How far the tables' times are ahead of UTC: ISDB sends Japan's time, or Brazil's. */
  aheadSeconds: number;
  text(...parts: Uint8Array[]): string;
}

const isAribNit = onceEach((section: Section) => {
  const nit = parseNit(section);
  return (nit ? [nit, ...nit.streams] : []).some(
    ({ descriptors }) =>
      !descriptors.has(PRIVATE_DATA_SPECIFIER) && ISDB_TAGS.some((tag) => descriptors.has(tag)),
  );
});

const isAribPmt = onceEach((section: Section) =>
  parsePmt(section)?.streams.some(({ descriptors }) =>
    ISDB_DATA.includes(descriptors.first(dataComponent) ?? 0),
  ),
);

const isIsdb = derived(
  [TABLE.nit, TABLE.pmt, TABLE.isdbBit],
  (store) =>
    store.has(TABLE.isdbBit) || store.all(TABLE.nit).some(isAribNit) || store.all(TABLE.pmt).some(isAribPmt),
);

/** An ISDB recorder says in the SIT which country's network it recorded. */
const recordedCountry = derived([TABLE.sit], (store) =>
  store
    .all(TABLE.sit)
    .flatMap((section) => parseSit(section)?.descriptors.first(networkIdentification)?.country ?? [])
    .at(-1),
);

const titleLanguages = onceEach((section: Section) => {
  const events = isEit(section.tableId) ? (parseEit(section)?.events ?? []) : [];
  return events.flatMap(({ descriptors }) => descriptors.all(shortEvent)).map(({ language }) => language);
});

function hasJapaneseNetwork(store: TableStore): boolean {
  return store.all(TABLE.nit).some(({ extension: id }) => id < 0x10 || (id >= 0x7880 && id <= 0x7fe8));
}

function hasJapaneseGuide(store: TableStore): boolean {
  const languages = store.guideSample(GUIDE_SAMPLE_SECTIONS).flatMap(titleLanguages);
  return languages.length > 0 && languages.every((language) => language === "jpn");
}

/** One object for each dialect, so that what is derived with it can be kept. */
export const dialects = memoise((charset: string) => {
  const forced = charset || undefined;
  const dialect = (system: SiDialect["system"], aheadHours = 0, usual = "iso-6937"): SiDialect => ({
    system,
    aheadSeconds: aheadHours * HOUR_SECONDS,
    text: (...parts) => decodeText(parts, { usual, forced }),
  });
  return {
    japan: dialect("ISDB", 9, "arib"),
    brazil: dialect("ISDB", -3, "iso-8859-15"),
    atsc: dialect("ATSC"),
    dvb: dialect("DVB"),
    mpeg: dialect("MPEG"),
  };
});

/** `forced` is the character set that the user asked for, if any. */
export function dialectOf(store: TableStore, forced = ""): SiDialect {
  const { japan, brazil, atsc, dvb, mpeg } = dialects(forced);
  const country = recordedCountry(store);
  if (country === "JPN") return japan;
  const isdb = isIsdb(store) || country === "BRA";
  const isDvbNetwork = !isdb && store.has(TABLE.nit);
  if ((isdb && hasJapaneseNetwork(store)) || (!isDvbNetwork && hasJapaneseGuide(store))) return japan;
  if (isdb) return brazil;
  if (store.has(TABLE.mgt, TABLE.terrestrialVct, TABLE.cableVct)) return atsc;
  return store.has(TABLE.nit, TABLE.sdt, TABLE.sdtOther, TABLE.sit) || store.guideRevision > 0 ? dvb : mpeg;
}
