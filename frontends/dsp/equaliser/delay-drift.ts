/** Measures how a channel's whole delay profile moves, which is the error of the symbol clock. */
export class DelayDrift {
  private last?: Float32Array;

  /**
   * The symbols by which the taps have become later since the last call. Their powers are compared, so a path that turns
   * or fades does not count.
   */
  measure(taps: Float32Array): number {
    const { last } = this;
    const powers = new Float32Array(taps.length / 2).map((_, k) => taps[2 * k] ** 2 + taps[2 * k + 1] ** 2);
    this.last = powers;
    if (!last) return 0;
    let moved = 0;
    let steepness = 0;
    for (let k = 1; k < powers.length - 1; k++) {
      const slope = (powers[k + 1] + last[k + 1] - powers[k - 1] - last[k - 1]) / 4;
      moved += slope * (last[k] - powers[k]);
      steepness += slope * slope;
    }
    return moved / steepness || 0;
  }
}
