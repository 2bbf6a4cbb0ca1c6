// Runs one backend's kernels for test/native/runner.ts, where Node cannot: under AddressSanitizer, or in qemu.
//
// It first writes the kernels' names. A request is then a `Call` and its arrays, and the reply is the result and the arrays.
#include <sanitizer/asan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <vector>
#include "../../native/backend.h"

extern const Backend BACKEND;

constexpr size_t MEMORY_BYTES = size_t(1) << 31;
/** This much on each side of an array is out of bounds, unless another argument lies there. */
constexpr size_t POISONED_BYTES = 1 << 16;

struct Call {
  double kernel;
  double arrayCount;
  double arguments[MAX_ARGUMENTS];
};

struct Array {
  uint32_t address;
  uint32_t bytes;
};

static void readAll(void* data, size_t bytes) {
  if (fread(data, 1, bytes, stdin) != bytes) exit(0);
}

static void serve(uint8_t* memory) {
  Call call;
  readAll(&call, sizeof call);
  std::vector<Array> arrays(size_t(call.arrayCount));
  readAll(arrays.data(), arrays.size() * sizeof(Array));
  for (auto [address, bytes] : arrays) ASAN_POISON_MEMORY_REGION(memory + address - POISONED_BYTES, bytes + 2 * POISONED_BYTES);
  for (auto [address, bytes] : arrays) {
    ASAN_UNPOISON_MEMORY_REGION(memory + address, bytes);
    readAll(memory + address, bytes);
  }
  const double result = BACKEND.kernels[int(call.kernel)].call(memory, call.arguments);
  fwrite(&result, sizeof result, 1, stdout);
  for (auto [address, bytes] : arrays) fwrite(memory + address, 1, bytes, stdout);
  fflush(stdout);
}

int main() {
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  void* mapped = mmap(nullptr, MEMORY_BYTES + 2 * POISONED_BYTES, PROT_READ | PROT_WRITE, flags, -1, 0);
  if (mapped == MAP_FAILED) return perror("mmap"), 1;
  for (int i = 0; i < BACKEND.kernelCount; i++) printf("%s:%d ", BACKEND.kernels[i].name, BACKEND.kernels[i].hasResult);
  printf("\n");
  fflush(stdout);
  for (;;) serve(static_cast<uint8_t*>(mapped) + POISONED_BYTES);
}
