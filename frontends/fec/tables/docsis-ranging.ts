// The mother codes of DOCSIS 3.1's ranging bursts, which its NCP and PLC use too.
import type { BaseMatrix } from "../ldpc/code.js";

/** PHY table 19. */
export const MATRIX_160_80: BaseMatrix = {
  lifting: 16,
  matrix: [
    [1, 11, 10, 12, 7, 9],
    [2, 1, 14, 15, 14, 14, 12],
    [0, 9, 3, 2, -1, -1, 11, 7],
    [6, 8, -1, 10, 3, -1, -1, 10, 4],
    [12, 13, 11, -1, 0, -1, -1, -1, 5, 2],
  ],
};

/** PHY table 21. */
export const MATRIX_480_288: BaseMatrix = {
  lifting: 48,
  matrix: [
    [16, 1, 28, 9, 40, 38, 16],
    [28, 42, 36, 11, 39, 9, 8, 38],
    [5, 2, 18, 16, 25, 47, -1, 2, 19],
    [18, 18, 40, 18, 0, 34, -1, -1, 7, 32],
  ],
};
