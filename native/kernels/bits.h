// Bits and bytes from one order to another. WebAssembly has no instruction that reverses a word's bytes.
#pragma once
#include "../vectors/vectors.h"

constexpr uint64_t inBothHalves(uint64_t mask) { return mask << 32 | mask; }

static void packWords(const uint8_t* words, int count, int width, uint8_t* output) {
  constexpr uint64_t LOW_BYTES = inBothHalves(0x00ff00ff);
  constexpr uint64_t LOW_PAIRS = inBothHalves(0x0000ffff);
  for (long n = 0; n < count; n += 8, output += width) {
    const uint64_t eight = __builtin_bswap64(load<uint64_t>(words + n));
    const uint64_t pairs = (eight >> 8 & LOW_BYTES) << width | (eight & LOW_BYTES);
    const uint64_t fours = (pairs >> 16 & LOW_PAIRS) << 2 * width | (pairs & LOW_PAIRS);
    const uint64_t all = fours >> 32 << 4 * width | uint32_t(fours);
    store(output, __builtin_bswap64(all << (64 - 8 * width)));
  }
}

constexpr int WORD_BITS = 7;

/** The highest 56 bits as eight words of seven, one to a byte, in the order of memory. */
INLINE uint64_t eightWords(uint64_t bits) {
  const uint64_t halves = bits >> 36 << 32 | (bits >> 8 & 0xfffffff);
  const uint64_t pairs = (halves & inBothHalves(0x0fffc000)) << 2 | (halves & inBothHalves(0x00003fff));
  return __builtin_bswap64((pairs & inBothHalves(0x3f803f80)) << 1 | (pairs & inBothHalves(0x007f007f)));
}

/** The lowest bits of four bytes, the first lowest. */
INLINE uint32_t fourSteps(const uint8_t* registers) { return (load<uint32_t>(registers) & 0x01010101) * 0x01020408 >> 24; }

static void gatherGroups(const uint8_t* labels, const uint8_t* xs, const uint8_t* ys, int count, const uint64_t (*tables)[256], int bits,
                         int skipped, uint8_t* output) {
  uint64_t pending = 0;
  unsigned held = -skipped;
  for (long n = 0; n < count; n++) {
    uint64_t group = tables[5][fourSteps(xs + 4 * n)] | tables[6][fourSteps(ys + 4 * n)];
    UNROLLED for (int i = 0; i < 5; i++) group |= tables[i][labels[5 * n + i]];
    pending = pending << bits | group;
    held += bits;
    store(output, eightWords(pending << (64 - held)));
    // This divides by seven, for up to 64 bits.
    const unsigned words = held * 37 >> 8;
    output += words;
    held -= WORD_BITS * words;
  }
}

/** With up to so many branches, a vector from each of them is cheaper than a byte at a time. */
constexpr int MAX_BLENDED_BRANCHES = VECTOR_BYTES / 2;

/** Does the whole vectors of `gatherBranches`, and returns how many bytes that was. */
INLINE long blendBranches(const uint8_t* source, int branches, long stride, int firstBranch, int count, uint8_t* output) {
  using U = Vector<uint8_t>;
  U branchOf;
  for (int lane = 0; lane < LANES<U>; lane++) branchOf[lane] = (firstBranch + lane) % branches;
  const uint8_t advance = LANES<U> % branches;
  long i = 0;
  for (; i + LANES<U> <= count; i += LANES<U>) {
    U bytes = {};
    for (uint8_t branch = 0; branch < branches; branch++) bytes = branchOf == branch ? load<U>(source + i + stride * branch) : bytes;
    store(output + i, bytes);
    // The smaller as unsigned numbers is the one in range.
    branchOf = min(branchOf + advance, branchOf + uint8_t(advance - branches));
  }
  return i;
}

static void gatherBranches(const uint8_t* source, int branches, int stride, int firstBranch, int count, uint8_t* output) {
  const long done = branches <= MAX_BLENDED_BRANCHES ? blendBranches(source, branches, stride, firstBranch, count, output) : 0;
  for (long first = done; first < min<long>(done + branches, count); first++) {
    const uint8_t* delayed = source + long(stride) * ((firstBranch + first) % branches);
    _Pragma("GCC unroll 4") for (long i = first; i < count; i += branches) output[i] = delayed[i];
  }
}
