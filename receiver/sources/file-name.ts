// What the usual recorders put in a file's name: the format, the centre, the sample rate and the time.
import { basename, extname } from "node:path";
import type { PayloadFormat } from "../../demux/payload-reader.js";
import type { SampleFormat } from "../../frontends/dsp/samples/sample-format.js";
import { withoutCompression } from "./compression.js";
import { FORMATS } from "./description.js";
import { encodingOf } from "./encoding.js";
import type { Recorded } from "./recorded.js";

export type Format = SampleFormat | PayloadFormat;

/** The extensions of GNU Radio, UHD, inspectrum, SatDump and URH. URH counts the bits of I and Q together. */
// prettier-ignore
const FORMAT_OF_EXTENSION = new Map<string, Format>([
  ["cfile", "cf32"], ["fc32", "cf32"], ["f32", "cf32"], ["complex", "cf32"],
  ["sc16", "cs16"], ["c16", "cs16"], ["s16", "cs16"], ["complex32s", "cs16"],
  ["sc8", "cs8"], ["c8", "cs8"], ["s8", "cs8"], ["complex16s", "cs8"],
  ["uc8", "cu8"], ["u8", "cu8"], ["complex16u", "cu8"],
  ["m2ts", "ts"], ["mts", "ts"], ["trp", "ts"], ["pcapng", "pcap"],
]);
/** The same for samples that --format has no name for, as SigMF's datatypes. */
// prettier-ignore
const DATATYPE_OF_EXTENSION = new Map([
  ["cf64", "cf64"], ["fc64", "cf64"], ["cs32", "ci32"], ["sc32", "ci32"], ["s32", "ci32"], ["cu16", "cu16"], ["complex32u", "cu16"],
]);
/** After an extension that says nothing, the format may be a word of the name, as in capture_cs16.bin. */
const FORMAT_WORD = /[_. -](c[fsu]\d+|[fs]c\d+)(?:[_. -].*)?\.(?:bin|raw|iq|dat|data)$/i;

const NUMBER = String.raw`\d+(?:[.,p]\d+)?(?:e[+-]?\d+)?`;
const wordOf = (pattern: string): RegExp => new RegExp(String.raw`(?<![^_ -])${pattern}(?=[_. -]|$)`, "gi");

/** In falling order of certainty. As rtl_433 reads them, a bare M is a frequency and a bare k a sample rate. */
const FREQUENCIES = [
  `(${NUMBER} ?[kmg]?)hz`,
  `(?:fc|cf|freq)[=_]?(${NUMBER}[kmg]?)(?:hz)?`,
  `(${NUMBER}m)`,
].map(wordOf);
const RATES = [
  `(${NUMBER} ?[km]?)(?:sps|saps)`,
  `(?:fs|rate)[=_]?(${NUMBER}[km]?)(?:hz|sps)?`,
  `(${NUMBER}k)`,
].map(wordOf);
/** Smaller numbers beside these words are something else: fc32 is a format, and 32k a mode of DVB-T2. */
const MIN_GUESSED = 33e3;

/** The recorders whose names follow a fixed pattern. */
const RECORDERS: { name: RegExp; datatype?: string }[] = [
  { name: /gqrx_\d{8}_\d{6}_(?<frequency>\d+)_(?<rate>\d+)_fc/i, datatype: "cf32" },
  { name: /sigdigger_(?:\d{8}_\d{6}Z_)?(?<rate>\d+)_(?<frequency>\d+)_float32_iq/i, datatype: "cf32" },
  // osmocom_fft.
  { name: /-f(?<frequency>\d\.\d+e[+-]\d+)-s(?<rate>\d\.\d+e[+-]\d+)/i },
  // URH writes the decimal point as an underscore, and may add the bandwidth.
  { name: /-(?<frequency>\d+(?:_\d+)?[KMG]?)Hz-(?<rate>\d+(?:_\d+)?[KMG]?)Sps/ },
];

/** Times whose zone is known. SDR++ and URH write local time, so their files' own times are used. */
const TIMES = [
  /gqrx_(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)(\d\d)_/i,
  // SDR#, HDSDR, SDRuno, SigDigger, hackrf_transfer and airspy_rx.
  /(?<!\d)(\d{4})(\d\d)(\d\d)[_T](\d\d)(\d\d)(\d\d)Z/,
  // SatDump.
  /(\d{4})-(\d\d)-(\d\d)_(\d\d)-(\d\d)-(\d\d)(?:-(?<fraction>\d{3}))?_\d+SPS/,
  // osmocom_fft.
  /-t(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(?<zone>[+-]\d{4})/,
];

const plainName = (path: string): string => basename(withoutCompression(path));
const extensionOf = (name: string): string =>
  (FORMAT_WORD.exec(name)?.[1] ?? extname(name).slice(1)).toLowerCase();

export function formatOfName(path: string): Format | undefined {
  const extension = extensionOf(plainName(path));
  return FORMATS.find((format) => format === extension) ?? FORMAT_OF_EXTENSION.get(extension);
}

/** Such as 2.4M, 2p4M, 433_92M or 2.4e+06. */
function quantityOf(text = ""): number | undefined {
  const [, number, prefix] = /^(.*?) ?([kmg]?)$/.exec(text.toLowerCase()) ?? [];
  const value = Math.round(
    Number(number.replace(/[_,p]/, ".")) * 1000 ** ["", "k", "m", "g"].indexOf(prefix),
  );
  return value > 0 && value <= 1e12 ? value : undefined;
}

/** Of several that match alike, the largest is taken, as a bandwidth is smaller than its centre. */
function quantityIn(name: string, patterns: RegExp[]): number | undefined {
  const found = patterns.map((pattern, rank) => {
    const largest = Math.max(0, ...Array.from(name.matchAll(pattern), (match) => quantityOf(match[1]) ?? 0));
    return rank === 0 || largest >= MIN_GUESSED ? largest : 0;
  });
  return found.find((value) => value > 0);
}

function startTimeIn(name: string): number | undefined {
  const match = TIMES.map((pattern) => pattern.exec(name)).find(Boolean);
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second] = match;
  const { fraction = "000", zone = "Z" }: Record<string, string | undefined> = match.groups ?? {};
  return (
    Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}.${fraction}${zone}`) / 1000 || undefined
  );
}

export function recordedByName(path: string): Recorded {
  const name = plainName(path);
  const recorder = RECORDERS.find((each) => each.name.test(name));
  const fields = recorder?.name.exec(name)?.groups;
  // A recording that was converted often keeps its name, but for the extension.
  const datatype =
    DATATYPE_OF_EXTENSION.get(extensionOf(name)) ?? (formatOfName(path) ? undefined : recorder?.datatype);
  return {
    encoding: datatype === undefined ? undefined : encodingOf(datatype),
    frequency: fields ? quantityOf(fields.frequency) : quantityIn(name, FREQUENCIES),
    sampleRate: fields ? quantityOf(fields.rate) : quantityIn(name, RATES),
    startTime: startTimeIn(name),
  };
}
