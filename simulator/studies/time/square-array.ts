// The optimal two-dimensional interleaver of Zhang, Shi, Xu, Vetro and Sun (MERL TR2003-148, theorem 4.2).

/** The minimum L1 distance that the interleaver keeps between a codeword's elements, which is optimal for that side. */
export const distanceOf = (side: number): number => Math.floor(Math.sqrt(2 * side));

/** A square array holds as many codewords as its side, each with one element in every row. This is that element's column. */
export function columnOf(side: number, codeword: number, row: number): number {
  const distance = distanceOf(side);
  const sphere = Math.ceil(distance ** 2 / 2);
  const step = distance % 2 === 1 ? distance : distance - 1;
  return (((step * row) % sphere) + codeword) % side;
}
