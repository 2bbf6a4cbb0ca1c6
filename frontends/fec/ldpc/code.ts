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
   * The parity is one running sum through the layers in rotation. Parity bit i then belongs to group i mod layers,
   * and one edge is missing: the last circulant of the first layer does not reach that layer's first check.
   */
  accumulated: boolean;
  /** This many last layers are outside that sum: each of their checks has a parity bit of its own. */
  extensionLayers?: number;
}

/** A code as a table of right shifts, with −1 for no circulant. Each row's last is on a parity group of its own. */
export interface BaseMatrix {
  lifting: number;
  matrix: number[][];
}

export function layersOfMatrix(matrix: number[][]): Circulant[][] {
  return matrix.map((row) => row.flatMap((shift, group) => (shift < 0 ? [] : { group, shift })));
}

const DVB_CIRCULANT_SIZE = 360;

function parseRows(table: string): number[][] {
  return table.split(",").map((row) => row.trim().split(/\s+/).map(Number));
}

/** Turns the row of each group into circulants. An address counts through some layers in turn, and then the next. */
function layersOf(rows: number[][], summed: number, extension: number): Circulant[][] {
  const size = DVB_CIRCULANT_SIZE;
  const layers = Array.from({ length: summed + extension }, (): Circulant[] => []);
  rows.forEach((addresses, group) => {
    for (const address of addresses) {
      const [first, count] = address < summed * size ? [0, summed] : [summed, extension];
      const check = address - first * size;
      layers[first + (check % count)].push({ group, shift: (size - Math.floor(check / count)) % size });
    }
  });
  return layers;
}

/**
 * The code that a table of parity addresses describes (EN 302 307-1 clause 5.3.2). In ATSC 3.0's type A only the first
 * `summedLayers` are accumulated, and the table goes on with a row for each of their groups.
 */
export function accumulatorCode(length: number, table: string, summedLayers?: number): LdpcCode {
  const size = DVB_CIRCULANT_SIZE;
  const rows = parseRows(table);
  const groups = rows.length - (summedLayers ?? 0);
  const summed = summedLayers ?? length / size - groups;
  const extensionLayers = length / size - groups - summed;
  const layers = layersOf(rows, summed, extensionLayers);
  layers.forEach((layer, index) => {
    const previous = (index + summed - 1) % summed;
    layer.push({ group: groups + index, shift: 0 });
    if (index < summed) layer.push({ group: groups + previous, shift: index === 0 ? size - 1 : 0 });
  });
  return {
    length,
    informationBits: groups * size,
    circulantSize: size,
    layers,
    accumulated: true,
    extensionLayers,
  };
}
