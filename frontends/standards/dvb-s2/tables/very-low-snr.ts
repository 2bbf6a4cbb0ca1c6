/** EN 302 307-2, clause 5.5.2.5: the VL-SNR header's sixteen rows of 56 bits. */
// prettier-ignore
export const HEADER_ROWS = [
  "fbf23e837f9bc4", "98708e0b39345e", "f6a2c9fe1b1737", "8418d95a6f997a",
  "7b7d7b3e9fc9ea", "5e78ba03a6d51a", "279cc26543ecd0", "342b0498bf3d7d",
  "add036e9d5312f", "1061c6df826237", "72d3e0907384c7", "3bd5acee25e2c9",
  "59087d82615ada", "e9af0172cf9da7", "3f4835a4063f07", "23c9aeecf2ed41",
];

/** Table 18b: the rows' signs, and what they announce. */
export const HEADER_WORDS = {
  "++++++++++++++++": "QPSK 2/9",
  "+-+-+-+-+-+-+-+-": "BPSK 1/5 medium",
  "++--++--++--++--": "BPSK 11/45 medium",
  "+--++--++--++--+": "BPSK 1/3 medium",
  "++++----++++----": "BPSK-S 1/5",
  "+--+-++-+--+-++-": "BPSK-S 11/45",
  "++----++++----++": "BPSK 1/5 short",
  "+-+--+-++-+--+-+": "BPSK 4/15 short",
  "--------++++++++": "BPSK 1/3 short",
  "+-+-+-+--+-+-+-+": "dummy",
};
