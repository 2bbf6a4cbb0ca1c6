// The physical-layer scrambler of clause 5.5.4: two shift registers, held with their oldest bit lowest.

export const GOLD_CODES = 2 ** 18 - 1;
const SECOND_BIT_DELAY = 131072;

const stepX = (x: number): number => (x >> 1) | (((x ^ (x >> 7)) & 1) << 17);
const stepY = (y: number): number => (y >> 1) | (((y ^ (y >> 5) ^ (y >> 7) ^ (y >> 10)) & 1) << 17);

function advance(step: (state: number) => number, state: number, count: number): number {
  for (let i = 0; i < count; i++) state = step(state);
  return state;
}

/** Many tuners and frequency lists name a code by its root: the first register's state after that many steps. */
export function rootOfGoldCode(gold: number): number {
  return advance(stepX, 1, gold);
}

export function goldCodeOfRoot(root: number): number {
  for (let gold = 0, x = 1; gold < GOLD_CODES; gold++, x = stepX(x)) if (x === root) return gold;
  throw new RangeError(`${root} is not the root of a Gold code`);
}

/** The quarter turns that the scrambler gives each of the `count` symbols after a header. */
export function scramblingTurns(gold: number, count: number): Uint8Array {
  const turns = new Uint8Array(count);
  let x = rootOfGoldCode(gold);
  let y = GOLD_CODES;
  let laterX = advance(stepX, x, SECOND_BIT_DELAY);
  let laterY = advance(stepY, y, SECOND_BIT_DELAY);
  for (let i = 0; i < count; i++) {
    turns[i] = 2 * ((laterX ^ laterY) & 1) + ((x ^ y) & 1);
    x = stepX(x);
    y = stepY(y);
    laterX = stepX(laterX);
    laterY = stepY(laterY);
  }
  return turns;
}
