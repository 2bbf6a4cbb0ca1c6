// Compiled once for each instruction set, with BACKEND as its name and VECTOR_BYTES as its width.
//
// Each kernel does what its namesake in frontends/kernels/assembly/ does, and is documented there. A kernel whose calls
// are short is not here, because a call into the addon costs more than one into WebAssembly.
#include "binding.h"
#include "kernels/channel.h"
#include "kernels/columns.h"
#include "kernels/demappers.h"
#include "kernels/fft.h"
#include "kernels/ldpc.h"
#include "kernels/resampler.h"
#include "kernels/samples.h"
#include "kernels/segments.h"
#include "kernels/viterbi.h"

static constexpr Kernel KERNELS[] = {
    KERNEL(convertInt8),
    KERNEL(convertUint8),
    KERNEL(convertInt16),
    KERNEL(mix),
    KERNEL(unwrapBins),
    KERNEL(multiplyConjugate),
    KERNEL(splitToWords),
    KERNEL(resampleWords),
    KERNEL(fft),
    KERNEL(segmentTerms),
    KERNEL(derotateSegments),
    KERNEL(equalise),
    KERNEL(equaliseAt),
    KERNEL(interpolateComb),
    KERNEL(demapToColumns),
    KERNEL(demapSquare),
    KERNEL(untwistColumns),
    KERNEL(ldpcLoad),
    KERNEL(ldpcUpdate),
    KERNEL(ldpcSatisfied),
    KERNEL(ldpcDecide),
    KERNEL(countBitErrors),
    KERNEL(viterbiForward),
    KERNEL(traceBack),
};

#define QUOTED(name) #name
#define NAME_OF(name) QUOTED(name)

extern constexpr Backend BACKEND = {NAME_OF(BACKEND), VECTOR_BYTES, KERNELS, sizeof KERNELS / sizeof *KERNELS};
