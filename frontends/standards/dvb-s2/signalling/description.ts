import type { BasebandHeader } from "../../../../demux/baseband/header.js";
import type { SignallingEvent } from "../../../contract.js";
import { type DataFormat, FIRST_S2X_PLS, LOW_ROLL_OFF_CODE, ROLL_OFFS } from "../parameters.js";
import { inWords, namesOf, type Undecoded } from "./undecoded.js";

export interface CarrierFacts {
  symbolRate: number;
  /** The measured roll-off, which is used until the baseband headers signal one. */
  rollOff: number;
  inverted: boolean;
  goldCode: number;
  /** The array is replaced whenever it grows, so that a change shows in its identity. */
  undecoded: readonly Undecoded[];
}

/** Collects the signalling in the PL and baseband headers of one lock, and gives an event whenever it changes. */
export class Signalling {
  private readonly formats = new Set<DataFormat>();
  private header?: BasebandHeader;
  /** The roll-off codes of the last two frames. */
  private rollOffCodes: number[] = [];
  private rollOff?: number;
  private reported?: CarrierFacts;

  get seen(): DataFormat[] {
    return [...this.formats].sort((a, b) => a.pls - b.pls);
  }

  note(format: DataFormat, header: BasebandHeader | undefined, carrier: CarrierFacts): SignallingEvent[] {
    const { reported, rollOff } = this;
    const isNew = !this.formats.has(format) || (header !== undefined && !this.header);
    this.formats.add(format);
    this.header ??= header;
    this.noteRollOff(header);
    const isSame = reported?.undecoded === carrier.undecoded && reported.goldCode === carrier.goldCode;
    const rollOffMoved = (this.rollOff ?? reported?.rollOff) !== (rollOff ?? reported?.rollOff);
    return isNew || !isSame || rollOffMoved ? [this.describe(carrier)] : [];
  }

  describe(carrier: CarrierFacts): SignallingEvent {
    const { header, seen } = this;
    const { symbolRate, inverted, goldCode, undecoded } = carrier;
    this.reported = carrier;
    const rollOff = this.rollOff ?? carrier.rollOff;
    const modes = seen.map(({ modcod, pilots }) => ({
      modulation: modcod.modulation,
      codeRate: modcod.rate,
      frameSize: modcod.size,
      pilots,
    }));
    const names = [...new Set(seen.map(({ modcod }) => modcod.name))];
    const listed = names.length <= 2 ? names.join(", ") : `${names[0]} and ${names.length - 1} other MODCODs`;
    const someOf = (kind: Undecoded["kind"]): string[] | undefined =>
      undecoded.some((each) => each.kind === kind) ? namesOf(undecoded, kind) : undefined;
    return {
      type: "signalling",
      mode: listed || inWords(undecoded),
      requiredSnrDb: seen.length > 0 ? Math.min(...seen.map(({ modcod }) => modcod.thresholdDb)) : undefined,
      notes: undecoded.length > 0 ? [`Not decoded: ${inWords(undecoded)}`] : undefined,
      parameters: {
        symbolRate: Math.round(symbolRate),
        rollOff,
        inverted,
        goldCode,
        s2x: undecoded.length > 0 || seen.some(({ pls }) => pls >= FIRST_S2X_PLS),
        ...(modes.length === 1 ? modes[0] : {}),
        modes,
        veryLowSnrModes: someOf("veryLowSnr"),
        superFrameFormats: someOf("superFrame")?.map(Number),
        reservedPlsCodes: someOf("reserved")?.map(Number),
        coding: header && (header.constantCoding ? "CCM" : "ACM"),
        multistream: header?.multistream,
      },
    };
  }

  /** S2X clause 5.1.6: a code means a low roll-off if it alternates with the fourth, so it takes two frames to tell. */
  private noteRollOff(header: BasebandHeader | undefined): void {
    this.rollOffCodes = header ? [...this.rollOffCodes.slice(-1), header.rollOffCode] : [];
    const [low, high] = this.rollOffCodes.toSorted((a, b) => a - b);
    if (this.rollOffCodes.length < 2 || low === LOW_ROLL_OFF_CODE) return;
    if (high === LOW_ROLL_OFF_CODE) this.rollOff = ROLL_OFFS[LOW_ROLL_OFF_CODE + low];
    else this.rollOff ??= ROLL_OFFS[low];
  }
}
