// What one instruction set's build of the kernels offers to the addon.
#pragma once
#include <stdint.h>

constexpr int MAX_ARGUMENTS = 16;

struct Kernel {
  const char* name;
  int argumentCount;
  /** Takes the same numbers as the WebAssembly kernel of that name: an array is its address in `memory`. */
  double (*call)(uint8_t* memory, const double* arguments);
  bool hasResult;
};

struct Backend {
  const char* name;
  int vectorBytes;
  const Kernel* kernels;
  int kernelCount;
};
