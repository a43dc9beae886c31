// The native back end, for GCC and Clang. The build generates kernel.h from ../generate/.
#include <node_api.h>

#include "vector.h"

#define let __attribute__((unused)) __auto_type
#define OPERATION static __attribute__((noinline)) void
#include "kernel.h"

// Reads a Float64Array, and one or two numbers.
static bool read_arguments(napi_env env, napi_callback_info info, void **heap, int32_t *numbers) {
  size_t arity = 3;
  napi_value given[3];
  if (napi_get_cb_info(env, info, &arity, given, NULL, NULL) == napi_ok &&
      napi_get_typedarray_info(env, given[0], NULL, NULL, heap, NULL, NULL) == napi_ok &&
      napi_get_value_int32(env, given[1], &numbers[0]) == napi_ok &&
      (arity < 3 || napi_get_value_int32(env, given[2], &numbers[1]) == napi_ok)) {
    return true;
  }
  napi_throw_type_error(env, NULL, "The kernel takes a heap and whole numbers.");
  return false;
}

// run(heap, jobs, count)
static napi_value run(napi_env env, napi_callback_info info) {
  void *heap;
  int32_t numbers[2] = {0};
  if (read_arguments(env, info, &heap, numbers)) runJobs((intptr_t)heap, numbers[0], numbers[1]);
  return NULL;
}

// spin(heap, steps): number
static napi_value spin(napi_env env, napi_callback_info info) {
  void *heap;
  int32_t numbers[2] = {0};
  napi_value result;
  if (!read_arguments(env, info, &heap, numbers)) return NULL;
  spinChains((intptr_t)heap, numbers[0]);
  napi_create_double(env, (double)numbers[0] * SPIN_WIDTH, &result);
  return result;
}

NAPI_MODULE_INIT() {
  napi_property_descriptor functions[] = {{.utf8name = "run", .method = run}, {.utf8name = "spin", .method = spin}};
  napi_define_properties(env, exports, 2, functions);
  return exports;
}
