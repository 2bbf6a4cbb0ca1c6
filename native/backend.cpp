// Compiled once for each instruction set, with BACKEND as its name and VECTOR_BYTES as its width.
//
// Each kernel does what its namesake in frontends/kernels/assembly/ does, and is documented there. A kernel whose calls
// are short is not here, because a call into the addon costs more than one into WebAssembly.
#include "binding.h"
#include "kernels/bits.h"
#include "kernels/carrier-loop.h"
#include "kernels/channel.h"
#include "kernels/columns.h"
#include "kernels/demappers.h"
#include "kernels/fft.h"
#include "kernels/gathers.h"
#include "kernels/grid.h"
#include "kernels/guesses.h"
#include "kernels/ldpc.h"
#include "kernels/levels.h"
#include "kernels/marks.h"
#include "kernels/puncturing.h"
#include "kernels/remainder.h"
#include "kernels/resampler.h"
#include "kernels/samples.h"
#include "kernels/segments.h"
#include "kernels/sums.h"
#include "kernels/viterbi.h"
#include "kernels/words.h"

static constexpr Kernel KERNELS[] = {
    KERNEL(convertInt8), KERNEL(convertUint8), KERNEL(convertInt16), KERNEL(copyComplex), KERNEL(mix), KERNEL(derotateQuadrants),
    KERNEL(resample), KERNEL(splitToWords), KERNEL(mixToWords), KERNEL(resampleWords), KERNEL(fft),
    KERNEL(multiplyConjugate), KERNEL(innerProduct), KERNEL(correlate), KERNEL(accumulatePower), KERNEL(accumulateCross), KERNEL(sumLagged),
    KERNEL(segmentTerms), KERNEL(dataPower), KERNEL(derotateSegments), KERNEL(runCarrierPll),
    KERNEL(unwrapBins), KERNEL(equalise), KERNEL(equaliseAt), KERNEL(interpolateComb), KERNEL(errorPowerOf), KERNEL(crestFactor),
    KERNEL(gatherBytes), KERNEL(gatherSkewed), KERNEL(gatherCells), KERNEL(permuteCells), KERNEL(untwistColumns),
    KERNEL(equalisePacked), KERNEL(equaliseToWords), KERNEL(fillRows), KERNEL(unpackPermuted), KERNEL(guessInputs), KERNEL(gatherDoubtful),
    KERNEL(demapToColumns), KERNEL(demapSquare), KERNEL(demapGrid), KERNEL(joinRotated), KERNEL(planeCells), KERNEL(linearLlrs),
    KERNEL(lookUpCosts), KERNEL(sliceSubsets), KERNEL(packWords), KERNEL(gatherGroups), KERNEL(gatherBranches), KERNEL(markRemainders),
    KERNEL(ldpcLoad), KERNEL(ldpcUpdate), KERNEL(ldpcSatisfied), KERNEL(ldpcDecide), KERNEL(countBitErrors),
    KERNEL(viterbiForward), KERNEL(traceBack), KERNEL(depuncture), KERNEL(puncture), KERNEL(countChannelErrors),
#ifdef __PCLMUL__
    KERNEL(binaryRemainder),
#endif
};

#define QUOTED(name) #name
#define NAME_OF(name) QUOTED(name)

extern constexpr Backend BACKEND = {NAME_OF(BACKEND), VECTOR_BYTES, KERNELS, sizeof KERNELS / sizeof *KERNELS};
