import type { BasebandHeader } from "../../demux/baseband/header.js";
import type { SignallingEvent } from "../contract.js";
import { type DataFormat, modcodName, requiredSnrDb, ROLL_OFFS } from "./parameters.js";

export interface CarrierFacts {
  symbolRate: number;
  /** As measured. The baseband header's word replaces it. */
  rollOff: number;
  inverted: boolean;
}

/** Gathers what the PL and baseband headers say, and speaks up when there is something new. */
export class Signalling {
  private readonly formats = new Set<DataFormat>();
  private header?: BasebandHeader;

  constructor(private readonly goldCode: number) {}

  get seen(): DataFormat[] {
    return [...this.formats].sort((a, b) => a.pls - b.pls);
  }

  /** The carrier has been locked again, and may be another. */
  reset(): void {
    this.formats.clear();
    this.header = undefined;
  }

  note(format: DataFormat, header: BasebandHeader | undefined, carrier: CarrierFacts): SignallingEvent[] {
    const changed = !this.formats.has(format) || (header !== undefined && !this.header);
    this.formats.add(format);
    this.header ??= header;
    return changed ? [this.describe(carrier)] : [];
  }

  private describe({ symbolRate, rollOff, inverted }: CarrierFacts): SignallingEvent {
    const { header, seen } = this;
    const modes = seen.map(({ modcod, size, pilots }) => ({
      modulation: modcod.modulation,
      codeRate: modcod.rate,
      frameSize: size,
      pilots,
    }));
    const names = [...new Set(seen.map(({ modcod }) => modcodName(modcod)))];
    return {
      type: "signalling",
      mode: names.length <= 2 ? names.join(", ") : `${names[0]} and ${names.length - 1} other MODCODs`,
      requiredSnrDb: Math.min(...seen.map(requiredSnrDb)),
      parameters: {
        symbolRate: Math.round(symbolRate),
        rollOff: (header && ROLL_OFFS.at(header.rollOffCode)) ?? rollOff,
        inverted,
        goldCode: this.goldCode,
        ...(modes.length === 1 ? modes[0] : {}),
        modes,
        coding: header && (header.constantCoding ? "CCM" : "ACM"),
        multistream: header?.multistream,
      },
    };
  }
}
