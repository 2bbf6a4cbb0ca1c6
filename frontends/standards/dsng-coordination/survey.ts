// Which carriers to look for, where, and which of those that show are real.
import type { MatchedReader } from "../../families/burst/matched-reader.js";
import { guessOffset } from "../../families/burst/spectral-guess.js";
import { range } from "../../../common/maths.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { Arena } from "../../kernels/arena.js";
import { CodeSearch, type Find } from "./code-search.js";
import { Despreader } from "./despreader.js";
import { type Format, mostCarriers, ROLL_OFF } from "./parameters.js";

/** A search reaches this far from its centre, or this share of the chip rate, beyond which its filter no longer fits. */
const REACH_HZ = 50e3;
const REACH_SHARE = 0.12;
/** Every survey tries the first carriers of a format, and as many of the others in turn. */
const FIRST_CARRIERS = 4;
/** Another code's correlation with a carrier reaches this over the spreading. The standard has carriers within 2 dB. */
const GHOST_POWER = 12;
const MAX_GHOST_SHARE = 0.3;

export class Survey {
  private turn = 0;
  /** How often each format has been searched. */
  private readonly visits = new Map<Format, number>();

  /** One that `isThorough` tries every carrier the first time. */
  constructor(
    private readonly recording: Recording,
    private readonly readerFor: (format: Format) => MatchedReader,
    private readonly formats: Format[],
    private readonly offsetHz: number,
    private readonly isThorough: boolean,
  ) {}

  /** The carriers that there seem to be from `seconds` on, beside the `known` ones. If it `isBrief`, the formats take turns. */
  run(seconds: number, known: Find[], isBrief: boolean): Find[] {
    const look = (formats: Format[], isWanted: (carrier: number, format: Format) => boolean): Find[] =>
      formats.flatMap((format) => this.search(format, seconds, known, isWanted));
    const isFirst = (carrier: number, format: Format): boolean =>
      carrier < FIRST_CARRIERS ||
      Math.floor(carrier / FIRST_CARRIERS) ===
        this.visitsTo(format) % (mostCarriers(format.spreading) / FIRST_CARRIERS);
    const isDue = (format: Format, i: number): boolean =>
      !isBrief || known.some((find) => find.format === format) || i === this.turn % this.formats.length;
    const due = this.formats.filter(isDue);
    const first = look(due, isFirst);
    const promising = new Set(this.sift(first, known).map(({ format }) => format));
    const wantsAll = this.isThorough && this.turn === 0 && promising.size === 0;
    const others = look(
      wantsAll ? this.formats : [...promising],
      (carrier, format) => !isFirst(carrier, format),
    );
    this.turn++;
    for (const format of due) this.visits.set(format, this.visitsTo(format) + 1);
    return this.sift([...first, ...others], known);
  }

  private visitsTo(format: Format): number {
    return this.visits.get(format) ?? 0;
  }

  /** Leaves out the finds that may be a stronger carrier's shadow, or that despread to nothing. The strongest is first. */
  private sift(finds: Find[], known: Find[]): Find[] {
    const real = [...known];
    for (const find of finds.toSorted((a, b) => b.power - a.power)) {
      const shortest = Math.min(...[find, ...real].map(({ format }) => format.spreading));
      const share = Math.min(MAX_GHOST_SHARE, (GHOST_POWER * Math.sqrt(real.length)) / shortest);
      const isOwn = real.every(
        ({ carrier, power }) => carrier !== find.carrier && find.power > share * power,
      );
      if (
        isOwn &&
        Arena.scoped((arena) => new Despreader(arena, this.readerFor(find.format), find).acquire())
      )
        real.push(find);
    }
    return real.slice(known.length);
  }

  private search(
    format: Format,
    seconds: number,
    known: Find[],
    isWanted: (carrier: number, format: Format) => boolean,
  ): Find[] {
    const isNew = (carrier: number): boolean => known.every((find) => find.carrier !== carrier);
    const carriers = range(0, mostCarriers(format.spreading) - 1).filter(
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

  /** Where a carrier of this format is. Otherwise where the user has said, and where the spectrum has a hump. */
  private centresFor(format: Format, seconds: number, reachHz: number, known: Find[]): number[] {
    const sibling = known.find((find) => find.format === format);
    if (sibling) return [sibling.offsetHz];
    const guess = guessOffset(
      this.recording,
      seconds,
      [{ offsetHz: 0, symbolRate: format.chipRate }],
      ROLL_OFF,
    );
    return guess === undefined || Math.abs(guess - this.offsetHz) < reachHz / 2
      ? [this.offsetHz]
      : [this.offsetHz, guess];
  }
}
