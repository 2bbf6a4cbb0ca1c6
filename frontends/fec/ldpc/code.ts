/** A shifted identity matrix: check c of its layer reads bit (c + shift) mod size of its group. */
export interface Circulant {
  group: number;
  shift: number;
}

/** A systematic quasi-cyclic LDPC code. Its bits form groups, and its checks layers, of `circulantSize` each. */
export interface LdpcCode {
  length: number;
  informationBits: number;
  /** A multiple of eight, and at least 32. */
  circulantSize: number;
  layers: Circulant[][];
  /**
   * The parity is one running sum that visits the layers in turn. Parity bit i then belongs to group i mod layers,
   * and the chain has a loose end: the last circulant of the first layer does not reach that layer's first check.
   */
  accumulated: boolean;
}

const DVB_CIRCULANT_SIZE = 360;

function parseRows(table: string): number[][] {
  return table.split(",").map((row) => row.trim().split(/\s+/).map(Number));
}

/** The code that a DVB table of parity addresses describes (EN 302 307-1, clause 5.3.2). */
export function accumulatorCode(length: number, table: string): LdpcCode {
  const size = DVB_CIRCULANT_SIZE;
  const rows = parseRows(table);
  const layerCount = length / size - rows.length;
  const layers = Array.from({ length: layerCount }, (): Circulant[] => []);
  rows.forEach((addresses, group) => {
    for (const address of addresses) {
      layers[address % layerCount].push({ group, shift: (size - Math.floor(address / layerCount)) % size });
    }
  });
  layers.forEach((layer, index) => {
    const previous = (index + layerCount - 1) % layerCount;
    layer.push({ group: rows.length + index, shift: 0 });
    layer.push({ group: rows.length + previous, shift: index === 0 ? size - 1 : 0 });
  });
  return { length, informationBits: rows.length * size, circulantSize: size, layers, accumulated: true };
}

/** Fills in the parity of an accumulated code. `bits` holds the whole codeword, one bit to a byte. */
export function encodeAccumulated(code: LdpcCode, bits: Uint8Array): void {
  const { circulantSize: size, informationBits, layers } = code;
  const parity = bits.subarray(informationBits, code.length).fill(0);
  layers.forEach((layer, index) => {
    for (const { group, shift } of layer) {
      if (group * size >= informationBits) continue;
      for (let check = 0, bit = shift; check < size; check++, bit++) {
        parity[index + check * layers.length] ^= bits[group * size + (bit < size ? bit : bit - size)];
      }
    }
  });
  for (let i = 1; i < parity.length; i++) parity[i] ^= parity[i - 1];
}
