// What operators cannot say, in AVX2 and AVX-512. Without AVX-512 a vector of 64 bytes is two halves, which tests use.
#pragma once
#include <immintrin.h>
#include "types.h"

namespace isa {

INLINE Raw<32> join(Raw<16> low, Raw<16> high) { return _mm256_inserti128_si256(_mm256_castsi128_si256(low), high, 1); }
INLINE Raw<16> lowHalf(Raw<32> whole) { return _mm256_castsi256_si128(whole); }
INLINE Raw<16> highHalf(Raw<32> whole) { return _mm256_extracti128_si256(whole, 1); }
INLINE uint64_t signBits(Raw<16> bytes) { return uint32_t(_mm_movemask_epi8(bytes)); }
INLINE uint64_t signBits(Raw<32> bytes) { return uint32_t(_mm256_movemask_epi8(bytes)); }
/** The product, as polynomials over GF(2), of the high half of `a` and the low half of `b`. */
INLINE Raw<16> highTimesLowWithoutCarries(Raw<16> a, Raw<16> b) { return _mm_clmulepi64_si128(a, b, 0x01); }

#ifdef __AVX512BW__
INLINE Raw<64> join(Raw<32> low, Raw<32> high) { return _mm512_inserti64x4(_mm512_castsi256_si512(low), high, 1); }
INLINE Raw<32> lowHalf(Raw<64> whole) { return _mm512_castsi512_si256(whole); }
INLINE Raw<32> highHalf(Raw<64> whole) { return _mm512_extracti64x4_epi64(whole, 1); }
INLINE uint64_t signBits(Raw<64> bytes) { return _mm512_movepi8_mask(bytes); }
#define WIDEST(name, instruction, T) (Raw<64>)_mm512_##instruction(as<T>(a), as<T>(b))
#else
INLINE Raw<64> join(Raw<32> low, Raw<32> high) { return Raw<64>{low[0], low[1], low[2], low[3], high[0], high[1], high[2], high[3]}; }
INLINE Raw<32> lowHalf(Raw<64> whole) { return Raw<32>{whole[0], whole[1], whole[2], whole[3]}; }
INLINE Raw<32> highHalf(Raw<64> whole) { return Raw<32>{whole[4], whole[5], whole[6], whole[7]}; }
INLINE uint64_t signBits(Raw<64> bytes) { return signBits(lowHalf(bytes)) | signBits(highHalf(bytes)) << 32; }
#define WIDEST(name, instruction, T) join(name(lowHalf(a), lowHalf(b)), name(highHalf(a), highHalf(b)))
#endif

#define TYPED_OPERATION(name, instruction, T)                                                             \
  INLINE Raw<16> name(Raw<16> a, Raw<16> b) { return (Raw<16>)_mm_##instruction(as<T>(a), as<T>(b)); }    \
  INLINE Raw<32> name(Raw<32> a, Raw<32> b) { return (Raw<32>)_mm256_##instruction(as<T>(a), as<T>(b)); } \
  INLINE Raw<64> name(Raw<64> a, Raw<64> b) { return WIDEST(name, instruction, T); }
#define OPERATION(name, instruction) TYPED_OPERATION(name, instruction, long long)

TYPED_OPERATION(atMost, min_ps, float)
TYPED_OPERATION(atLeast, max_ps, float)
OPERATION(addSignedBytes, adds_epi8)
OPERATION(addUnsignedBytes, adds_epu8)
OPERATION(subtractSignedBytes, subs_epi8)
OPERATION(subtractUnsignedBytes, subs_epu8)
OPERATION(meanOfBytes, avg_epu8)
OPERATION(lookUp, shuffle_epi8)
OPERATION(dotPairs, madd_epi16)
OPERATION(narrowToWords, packs_epi32)
OPERATION(narrowToBytes, packs_epi16)

}  // namespace isa
