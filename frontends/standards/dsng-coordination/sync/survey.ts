// The search for carriers: which codes to try, at which frequencies, and which correlation peaks are real.
import type { MatchedReader } from "../../../families/burst/matched-reader.js";
import { estimateOffset } from "../../../families/burst/offset-estimator.js";
import { range } from "../../../../common/maths.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { Arena } from "../../../kernels/arena.js";
import { CodeSearch, type CodeDetection } from "./code-search.js";
import { Despreader } from "./despreader.js";
import { type Format, maxCarriers, ROLL_OFF } from "../parameters.js";

/** A search covers this far from its centre, but at most REACH_SHARE of the chip rate, where its filter stops fitting. */
const REACH_HZ = 50e3;
const REACH_SHARE = 0.12;
/** Every survey tries this many first carriers of a format, and as many of the others in rotation. */
const FIRST_CARRIERS = 4;
/** The cross-correlation of two codes reaches this power over the spreading factor. Real carriers are within 2 dB. */
const CROSS_CORRELATION = 12;
const MAX_CROSS_SHARE = 0.3;

export class Survey {
  private runs = 0;
  /** How often each format has been searched. */
  private readonly searchCounts = new Map<Format, number>();

  /** With `isThorough`, the first survey tries every carrier. */
  constructor(
    private readonly recording: Recording,
    private readonly readerFor: (format: Format) => MatchedReader,
    private readonly formats: Format[],
    private readonly offsetHz: number,
    private readonly isThorough: boolean,
  ) {}

  /** The carriers detected from `seconds` on, other than the `known` ones. With `isBrief`, only one new format is tried. */
  run(seconds: number, known: CodeDetection[], isBrief: boolean): CodeDetection[] {
    const searchAll = (
      formats: Format[],
      isWanted: (carrier: number, format: Format) => boolean,
    ): CodeDetection[] => formats.flatMap((format) => this.search(format, seconds, known, isWanted));
    const isFirst = (carrier: number, format: Format): boolean =>
      carrier < FIRST_CARRIERS ||
      Math.floor(carrier / FIRST_CARRIERS) ===
        this.searchCountOf(format) % (maxCarriers(format.spreading) / FIRST_CARRIERS);
    const isDue = (format: Format, i: number): boolean =>
      !isBrief ||
      known.some((detection) => detection.format === format) ||
      i === this.runs % this.formats.length;
    const due = this.formats.filter(isDue);
    const first = searchAll(due, isFirst);
    const promising = new Set(this.verify(first, known).map(({ format }) => format));
    const wantsAll = this.isThorough && this.runs === 0 && promising.size === 0;
    const remaining = wantsAll ? this.formats : [...promising];
    const others = searchAll(remaining, (carrier, format) => !isFirst(carrier, format));
    this.runs++;
    for (const format of due) this.searchCounts.set(format, this.searchCountOf(format) + 1);
    return this.verify([...first, ...others], known);
  }

  private searchCountOf(format: Format): number {
    return this.searchCounts.get(format) ?? 0;
  }

  /** Drops detections that may be cross-correlation with a stronger carrier, or that fail to despread. Strongest first. */
  private verify(detections: CodeDetection[], known: CodeDetection[]): CodeDetection[] {
    const real = [...known];
    for (const detection of detections.toSorted((a, b) => b.power - a.power)) {
      const shortest = Math.min(...[detection, ...real].map(({ format }) => format.spreading));
      const share = Math.min(MAX_CROSS_SHARE, (CROSS_CORRELATION * Math.sqrt(real.length)) / shortest);
      const isDistinct = real.every(
        ({ carrier, power }) => carrier !== detection.carrier && detection.power > share * power,
      );
      const despreads = (arena: Arena): boolean =>
        new Despreader(arena, this.readerFor(detection.format), detection).acquire();
      if (isDistinct && Arena.scoped(despreads)) real.push(detection);
    }
    return real.slice(known.length);
  }

  private search(
    format: Format,
    seconds: number,
    known: CodeDetection[],
    isWanted: (carrier: number, format: Format) => boolean,
  ): CodeDetection[] {
    const isNew = (carrier: number): boolean => known.every((detection) => detection.carrier !== carrier);
    const carriers = range(0, maxCarriers(format.spreading) - 1).filter(
      (each) => isNew(each) && isWanted(each, format),
    );
    const reachHz = Math.min(REACH_HZ, REACH_SHARE * format.chipRate);
    return (carriers.length > 0 ? this.centresFor(format, seconds, reachHz, known) : []).flatMap((centreHz) =>
      Arena.scoped((arena) => {
        const search = new CodeSearch(arena, this.readerFor(format), format, centreHz, seconds);
        return carriers.flatMap((carrier) => search.find(carrier, reachHz) ?? []);
      }),
    );
  }

  /** The frequency of a known carrier of this format, or else the user's offset and the estimate from the PSD. */
  private centresFor(format: Format, seconds: number, reachHz: number, known: CodeDetection[]): number[] {
    const sibling = known.find((detection) => detection.format === format);
    if (sibling) return [sibling.offsetHz];
    const { recording, offsetHz } = this;
    const estimate = estimateOffset(
      recording,
      seconds,
      [{ offsetHz: 0, symbolRate: format.chipRate }],
      ROLL_OFF,
    );
    return estimate === undefined || Math.abs(estimate - offsetHz) < reachHz / 2
      ? [offsetHz]
      : [offsetHz, estimate];
  }
}
