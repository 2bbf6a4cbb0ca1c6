/** Samples that the radio lost. */
export interface Gap {
  /** Where the first of them would have been. */
  position: number;
  samples: number;
  /** How much later than whole samples can show the signal goes on. */
  excess: number;
}

/**
 * The gaps that a receiver has found in its input. Its own positions count the lost samples, as the transmitter's clock
 * did, and the input's do not.
 */
export class GapList {
  private readonly gaps: Gap[] = [];
  private forgottenSamples = 0;
  private unreported = { count: 0, samples: 0 };

  get last(): Gap | undefined {
    return this.gaps.at(-1);
  }

  /** A new gap must not start before this. */
  get end(): number {
    const { last } = this;
    return last ? last.position + Math.max(1, last.samples) : -Infinity;
  }

  /** Adds a gap after the others, and forgets those that ended before position `neededFrom`. */
  add(gap: Gap, neededFrom: number): void {
    const { gaps, unreported } = this;
    while (gaps.length > 0 && gaps[0].position + gaps[0].samples < neededFrom)
      this.forgottenSamples += gaps.shift()?.samples ?? 0;
    gaps.push(gap);
    unreported.count += Number(gap.samples > 0);
    unreported.samples += gap.samples;
  }

  /** The gaps since the last call. */
  takeUnreported(): { count: number; samples: number } {
    const { unreported } = this;
    this.unreported = { count: 0, samples: 0 };
    return unreported;
  }

  /** The first gap that ends after a position. */
  after(position: number): Gap | undefined {
    return this.gaps.find((gap) => gap.position + gap.samples > position);
  }

  /** The gaps that start from one position up to another. */
  between(from: number, to: number): Gap[] {
    return this.gaps.filter(({ position }) => position >= from && position < to);
  }

  toInput(position: number): number {
    let lost = this.forgottenSamples;
    for (const gap of this.gaps) lost += Math.max(0, Math.min(gap.samples, position - gap.position));
    return position - lost;
  }

  fromInput(inputPosition: number): number {
    let position = inputPosition + this.forgottenSamples;
    for (const gap of this.gaps) if (position > gap.position) position += gap.samples;
    return position;
  }
}
