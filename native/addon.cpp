// The Node-API addon: binds the kernels of an instruction set that this processor has to a WebAssembly memory.
// It keeps no state of its own, so any number of threads can load it.
#define NAPI_VERSION 8
#include <node_api.h>
#include <stdlib.h>
#include "backend.h"

extern const Backend avx512, avx2, neon;

namespace {

/** A shared memory never moves when it grows, so its start can be kept. */
struct BoundKernel {
  const Kernel* kernel;
  uint8_t* memory;
};

napi_value callKernel(napi_env env, napi_callback_info info) {
  void* data;
  napi_get_cb_info(env, info, nullptr, nullptr, nullptr, &data);
  const auto [kernel, memory] = *static_cast<BoundKernel*>(data);
  size_t count = kernel->argumentCount;
  napi_value values[MAX_ARGUMENTS];
  double numbers[MAX_ARGUMENTS];
  napi_get_cb_info(env, info, &count, values, nullptr, nullptr);
  for (int i = 0; i < kernel->argumentCount; i++) {
    if (napi_get_value_double(env, values[i], &numbers[i]) == napi_ok) continue;
    napi_throw_type_error(env, nullptr, "A native kernel takes only numbers");
    return nullptr;
  }
  const double number = kernel->call(memory, numbers);
  napi_value result = nullptr;
  if (kernel->hasResult) napi_create_double(env, number, &result);
  return result;
}

napi_value functionOf(napi_env env, const Kernel& kernel, uint8_t* memory) {
  auto* bound = static_cast<BoundKernel*>(malloc(sizeof(BoundKernel)));
  if (!bound) return nullptr;
  *bound = {&kernel, memory};
  napi_value function = nullptr;
  napi_create_function(env, kernel.name, NAPI_AUTO_LENGTH, callKernel, bound, &function);
  napi_add_finalizer(env, function, bound, [](napi_env, void* data, void*) { free(data); }, nullptr, nullptr);
  return function;
}

/** Appends { name, vectorBytes, kernels } to `list`. */
void addBackend(napi_env env, napi_value list, const Backend& backend, uint8_t* memory) {
  napi_value entry, name, vectorBytes, kernels;
  napi_create_object(env, &kernels);
  for (int i = 0; i < backend.kernelCount; i++) {
    napi_set_named_property(env, kernels, backend.kernels[i].name, functionOf(env, backend.kernels[i], memory));
  }
  napi_create_string_utf8(env, backend.name, NAPI_AUTO_LENGTH, &name);
  napi_create_int32(env, backend.vectorBytes, &vectorBytes);
  napi_create_object(env, &entry);
  napi_set_named_property(env, entry, "name", name);
  napi_set_named_property(env, entry, "vectorBytes", vectorBytes);
  napi_set_named_property(env, entry, "kernels", kernels);
  uint32_t length = 0;
  napi_get_array_length(env, list, &length);
  napi_set_element(env, list, length, entry);
}

/** The widest first. The compiler's test also asks whether the operating system saves those registers. */
void addSupportedBackends(napi_env env, napi_value list, uint8_t* memory) {
#ifdef __aarch64__
  addBackend(env, list, neon, memory);
#else
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") || !__builtin_cpu_supports("bmi2")) return;
  if (!__builtin_cpu_supports("pclmul")) return;
  const bool hasAvx512 = __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
  if (hasAvx512) addBackend(env, list, avx512, memory);
  addBackend(env, list, avx2, memory);
#endif
}

/** Takes a typed array at the start of the memory, and returns the backends that this processor can run on it. */
napi_value backendsOn(napi_env env, napi_callback_info info) {
  size_t count = 1;
  napi_value view, list;
  void* memory;
  napi_get_cb_info(env, info, &count, &view, nullptr, nullptr);
  if (napi_get_typedarray_info(env, view, nullptr, nullptr, &memory, nullptr, nullptr) != napi_ok) {
    napi_throw_type_error(env, nullptr, "backendsOn takes a typed array");
    return nullptr;
  }
  napi_create_array(env, &list);
  addSupportedBackends(env, list, static_cast<uint8_t*>(memory));
  return list;
}

}  // namespace

NAPI_MODULE_INIT() {
  napi_value function;
  napi_create_function(env, "backendsOn", NAPI_AUTO_LENGTH, backendsOn, nullptr, &function);
  napi_set_named_property(env, exports, "backendsOn", function);
  return exports;
}
