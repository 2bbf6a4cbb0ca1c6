// The protection of the signalling (A/322, clause 6.5.2). A list's first entry is for mode 1.

/** The order in which groups of the message are padded, and the order in which groups of the parity are sent. */
export interface GroupOrders {
  padded: number[];
  sent: number[];
}

/** L1-Basic's, and then those of L1-Detail's modes. */
export const ORDERS: GroupOrders[] = [
  {
    padded: [4, 1, 5, 2, 8, 6, 0, 7, 3],
    sent: [
      20, 23, 25, 32, 38, 41, 18, 9, 10, 11, 31, 24, 14, 15, 26, 40, 33, 19, 28, 34, 16, 39, 27, 30, 21, 44,
      43, 35, 42, 36, 12, 13, 29, 22, 37, 17,
    ],
  },
  {
    padded: [7, 8, 5, 4, 1, 2, 6, 3, 0],
    sent: [
      16, 22, 27, 30, 37, 44, 20, 23, 25, 32, 38, 41, 9, 10, 17, 18, 21, 33, 35, 14, 28, 12, 15, 19, 11, 24,
      29, 34, 36, 13, 40, 43, 31, 26, 39, 42,
    ],
  },
  {
    padded: [6, 1, 7, 8, 0, 2, 4, 3, 5],
    sent: [
      9, 31, 23, 10, 11, 25, 43, 29, 36, 16, 27, 34, 26, 18, 37, 15, 13, 17, 35, 21, 20, 24, 44, 12, 22, 40,
      19, 32, 38, 41, 30, 33, 14, 28, 39, 42,
    ],
  },
  {
    padded: [0, 12, 15, 13, 2, 5, 7, 9, 8, 6, 16, 10, 14, 1, 17, 11, 4, 3],
    sent: [
      19, 37, 30, 42, 23, 44, 27, 40, 21, 34, 25, 32, 29, 24, 26, 35, 39, 20, 18, 43, 31, 36, 38, 22, 33, 28,
      41,
    ],
  },
  {
    padded: [0, 15, 5, 16, 17, 1, 6, 13, 11, 4, 7, 12, 8, 14, 2, 3, 9, 10],
    sent: [
      20, 35, 42, 39, 26, 23, 30, 18, 28, 37, 32, 27, 44, 43, 41, 40, 38, 36, 34, 33, 31, 29, 25, 24, 22, 21,
      19,
    ],
  },
  {
    padded: [2, 4, 5, 17, 9, 7, 1, 6, 15, 8, 10, 14, 16, 0, 11, 13, 12, 3],
    sent: [
      19, 37, 33, 26, 40, 43, 22, 29, 24, 35, 44, 31, 27, 20, 21, 39, 25, 42, 34, 18, 32, 38, 23, 30, 28, 36,
      41,
    ],
  },
  {
    padded: [0, 15, 5, 16, 17, 1, 6, 13, 11, 4, 7, 12, 8, 14, 2, 3, 9, 10],
    sent: [
      20, 35, 42, 39, 26, 23, 30, 18, 28, 37, 32, 27, 44, 43, 41, 40, 38, 36, 34, 33, 31, 29, 25, 24, 22, 21,
      19,
    ],
  },
  {
    padded: [15, 7, 8, 11, 5, 10, 16, 4, 12, 3, 0, 6, 9, 1, 14, 17, 2, 13],
    sent: [
      44, 23, 29, 33, 24, 28, 21, 27, 42, 18, 22, 31, 32, 37, 43, 30, 25, 35, 20, 34, 39, 36, 19, 41, 40, 26,
      38,
    ],
  },
];

/** For each mode: the bits per cell, the rate whose constellation is used, and the approximate SNR needed. */
export const MAPPINGS = [
  { bits: 2, rate: 2, snrDb: -3 },
  { bits: 2, rate: 2, snrDb: -3 },
  { bits: 2, rate: 2, snrDb: 1 },
  { bits: 4, rate: 8, snrDb: 6 },
  { bits: 6, rate: 9, snrDb: 11 },
  { bits: 8, rate: 9, snrDb: 16 },
  { bits: 8, rate: 13, snrDb: 23 },
];

/** The punctured parity bits are `each` times the number of padding bits, plus `more`. */
export const BASIC_PUNCTURING = [9360, 11460, 12360, 12292, 12350].map((more) => ({ each: 0, more }));
export const DETAIL_PUNCTURING = [
  { each: 7 / 2, more: 0 },
  { each: 2, more: 6036 },
  { each: 11 / 16, more: 4653 },
  { each: 29 / 32, more: 3200 },
  { each: 3 / 4, more: 4284 },
  { each: 11 / 16, more: 4900 },
  { each: 49 / 256, more: 8246 },
];

/** The maximum bytes in a segment of L1-Detail. */
export const SEGMENT_BYTES = [294, 384, 789, 789, 789, 789, 789];
