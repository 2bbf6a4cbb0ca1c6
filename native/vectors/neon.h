// What operators cannot say, in the NEON of 64-bit Arm.
#pragma once
#include <arm_neon.h>
#include "types.h"

namespace isa {

#define OPERATION(name, Type, expression)              \
  INLINE Raw<16> name(Raw<16> first, Raw<16> second) { \
    const Type a = (Type)first;                        \
    const Type b = (Type)second;                       \
    return (Raw<16>)(expression);                      \
  }

OPERATION(atMost, float32x4_t, vminnmq_f32(a, b))
OPERATION(atLeast, float32x4_t, vmaxnmq_f32(a, b))
OPERATION(addSignedBytes, int8x16_t, vqaddq_s8(a, b))
OPERATION(addUnsignedBytes, uint8x16_t, vqaddq_u8(a, b))
OPERATION(subtractSignedBytes, int8x16_t, vqsubq_s8(a, b))
OPERATION(subtractUnsignedBytes, uint8x16_t, vqsubq_u8(a, b))
OPERATION(meanOfBytes, uint8x16_t, vrhaddq_u8(a, b))
OPERATION(lookUp, uint8x16_t, vqtbl1q_u8(a, b))
OPERATION(dotPairs, int16x8_t, vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b)))
OPERATION(narrowToWords, int32x4_t, vqmovn_high_s32(vqmovn_s32(a), b))
OPERATION(narrowToBytes, int16x8_t, vqmovn_high_s16(vqmovn_s16(a), b))

INLINE uint64_t signBits(Raw<16> bytes) {
  const uint8x16_t weights = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
  const uint8x16_t bits = vandq_u8(vcltzq_s8((int8x16_t)bytes), weights);
  return vaddv_u8(vget_low_u8(bits)) | vaddv_u8(vget_high_u8(bits)) << 8;
}

// A vector here has only one part, so these are never called.
template <class V> void join(V low, V high);
template <class V> void lowHalf(V whole);
template <class V> void highHalf(V whole);

}  // namespace isa
