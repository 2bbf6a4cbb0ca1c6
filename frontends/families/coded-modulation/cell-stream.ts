/** A transmitter's blocks of cells, read in stretches of any length. */
export class CellStream {
  private rest: Float32Array = new Float32Array(0);

  /** A block is valid until the next is asked for. */
  constructor(private readonly nextBlock: () => Float32Array) {}

  /** Fills `output`, and returns it. */
  read(output: Float32Array): Float32Array {
    for (let at = 0; at < output.length;) {
      if (this.rest.length === 0) this.rest = this.nextBlock();
      const part = this.rest.subarray(0, output.length - at);
      output.set(part, at);
      this.rest = this.rest.subarray(part.length);
      at += part.length;
    }
    return output;
  }
}
