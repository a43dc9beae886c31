// The native back end, for GCC and Clang. ../kernel.ts defines each operation, and ../jobs.ts the
// layout of a job. Upper-case parameters are constants once inlined.
#include <node_api.h>
#include <stddef.h>
#include <stdint.h>

#include "vector.h"

#define LEAST_GAP 0x1p-54

// A tile's sums and one row of its input must fit in the 32 or 16 vector registers.
#if LANES == 8 || defined(__aarch64__)
#define TILE_VECTORS 4
#else
#define TILE_VECTORS 2
#endif

enum { MULTIPLY, CONTRACT, COPY, ZERO, LINE_MOMENTS };

#define SHARED_FIELDS int32_t operation, rows, columns, turns, out, out_row, out_turn, input, input_row, input_turn
typedef struct { SHARED_FIELDS, rest[6]; } Job;
typedef struct { SHARED_FIELDS, adds, depth, factor, factor_row, factor_column, factor_turn; } Multiply;
typedef struct { SHARED_FIELDS, bands, table, table_row, start, start_row, start_turn; } Contract;
typedef struct { SHARED_FIELDS, adds, out_column, input_column; } Copy;
typedef struct { SHARED_FIELDS, points, rule, from, length; } LineMoments;

// c[i][·] = start[i][·] + Σ_q a[i][q] · b[q][·] on ROWS × VECTORS registers; `tail` masks the last vector.
INLINE void tile(int ROWS, int VECTORS, Mask tail, int k, const double *a, ptrdiff_t a_row, ptrdiff_t a_column,
                 const double *b, ptrdiff_t b_row, const double *start, double *c, ptrdiff_t c_row) {
  Vector sum[4][8], x[8];
  UNROLL for (int i = 0; i < ROWS; i++) {
    UNROLL for (int v = 0; v < VECTORS; v++) {
      if (!start) sum[i][v] = splat(0);
      else if (v < VECTORS - 1) sum[i][v] = load(start + i * c_row + v * LANES);
      else sum[i][v] = load_part(start + i * c_row + v * LANES, tail);
    }
  }
  for (; k > 0; k--, a += a_column, b += b_row) {
    UNROLL for (int v = 0; v < VECTORS; v++) x[v] = v < VECTORS - 1 ? load(b + v * LANES) : load_part(b + v * LANES, tail);
    UNROLL for (int i = 0; i < ROWS; i++) {
      UNROLL for (int v = 0; v < VECTORS; v++) sum[i][v] += splat(a[i * a_row]) * x[v];
    }
  }
  UNROLL for (int i = 0; i < ROWS; i++) {
    UNROLL for (int v = 0; v < VECTORS - 1; v++) store(c + i * c_row + v * LANES, sum[i][v]);
    store_part(c + i * c_row + (VECTORS - 1) * LANES, tail, sum[i][VECTORS - 1]);
  }
}

INLINE void multiply_strip(int VECTORS, double *heap, Multiply job, int column, Mask tail) {
  for (ptrdiff_t turn = 0; turn < job.turns; turn++) {
    const double *a = heap + job.factor + turn * job.factor_turn, *b = heap + job.input + turn * job.input_turn + column;
    double *c = heap + job.out + turn * job.out_turn + column;
#define TILE(ROWS) tile(ROWS, VECTORS, tail, job.depth, a, job.factor_row, job.factor_column, b, job.input_row, job.adds ? c : NULL, c, job.out_row)
    int m = job.rows;
    for (; m >= 4; m -= 4, a += 4 * (ptrdiff_t)job.factor_row, c += 4 * (ptrdiff_t)job.out_row) TILE(4);
    if (m == 3) TILE(3);
    else if (m == 2) TILE(2);
    else if (m == 1) TILE(1);
  }
}

static void multiply(double *heap, const Multiply *job) {
  int column = 0;
  for (; job->columns - column > TILE_VECTORS * LANES; column += TILE_VECTORS * LANES) {
    multiply_strip(TILE_VECTORS, heap, *job, column, first_lanes(LANES));
  }
  int more = (job->columns - column - 1) / LANES;
  Mask tail = first_lanes(job->columns - column - more * LANES);
  if (more == 0) multiply_strip(1, heap, *job, column, tail);
  else if (more == 1) multiply_strip(2, heap, *job, column, tail);
  else if (more == 2) multiply_strip(3, heap, *job, column, tail);
  else multiply_strip(4, heap, *job, column, tail);
}

// Each row is written front to back: `whole` values in chunks of eight vectors, then TAIL vectors.
INLINE void contract_rows(int TAIL, double *heap, Contract job, int whole, Mask tail) {
  const int32_t *bands = (const int32_t *)(heap + job.bands);
  for (ptrdiff_t turn = 0; turn < job.turns; turn++) {
    for (ptrdiff_t j = 0; j < job.rows; j++) {
      ptrdiff_t first = bands[2 * j];
      int k = bands[2 * j + 1] - first;
      const double *table = heap + job.table + first * job.table_row + j;
      const double *input = heap + job.input + turn * job.input_turn + first * job.input_row;
      const double *start = job.start < 0 ? NULL : heap + job.start + turn * job.start_turn + j * job.start_row;
      double *out = heap + job.out + turn * job.out_turn + j * job.out_row;
#define CHUNK(VECTORS, mask, x) tile(1, VECTORS, mask, k, table, 0, job.table_row, input + x, job.input_row, start ? start + x : NULL, out + x, 0)
      for (int x = 0; x < whole; x += 8 * LANES) CHUNK(8, first_lanes(LANES), x);
      CHUNK(TAIL, tail, whole);
    }
  }
}

static void contract(double *heap, const Contract *job) {
  int whole = (job->columns - 1) / (8 * LANES) * (8 * LANES), more = (job->columns - whole - 1) / LANES;
  Mask tail = first_lanes(job->columns - whole - more * LANES);
#define ROWS(TAIL) case TAIL - 1: contract_rows(TAIL, heap, *job, whole, tail); break;
  switch (more) { ROWS(1) ROWS(2) ROWS(3) ROWS(4) ROWS(5) ROWS(6) ROWS(7) ROWS(8) }
}

INLINE void copy_rows(int ACCUMULATE, double *heap, Copy job) {
  int whole = (job.columns - 1) / LANES * LANES;
  Mask tail = first_lanes(job.columns - whole);
  for (ptrdiff_t turn = 0; turn < job.turns; turn++) {
    for (ptrdiff_t i = 0; i < job.rows; i++) {
      const double *from = heap + job.input + turn * job.input_turn + i * job.input_row;
      double *to = heap + job.out + turn * job.out_turn + i * job.out_row;
      if (job.input_column == 1 && job.out_column == 1) {
        for (int x = 0; x < whole; x += LANES) store(to + x, ACCUMULATE ? load(to + x) + load(from + x) : load(from + x));
        Vector last = load_part(from + whole, tail);
        store_part(to + whole, tail, ACCUMULATE ? load_part(to + whole, tail) + last : last);
      } else {
        for (int j = 0; j < job.columns; j++, from += job.input_column, to += job.out_column) *to = ACCUMULATE ? *to + *from : *from;
      }
    }
  }
}

static void copy(double *heap, const Copy *job) {
  if (job->adds) copy_rows(1, heap, *job);
  else copy_rows(0, heap, *job);
}

// Starting from (1 − t)^degree, each moment's term is the one before times t / (1 − t).
static void line_moments(double *heap, const LineMoments *given) {
  const LineMoments job = *given;
  for (int q = 0; q < job.points; q++) {
    for (int x = 0; x < job.columns; x += LANES) {
      Vector t = load(heap + job.from + x) + splat(heap[job.rule + 2 * q]) * load(heap + job.length + x);
      Vector gap = at_least(splat(1) - t, LEAST_GAP), ratio = t / gap;
      Vector term = splat(heap[job.rule + 2 * q + 1]) * load(heap + job.input + q * job.input_row + x);
      for (int bits = job.rows - 1; bits > 0; bits >>= 1, gap *= gap) {
        if (bits & 1) term *= gap;
      }
      double *out = heap + job.out + x;
      for (int k = 0; k < job.rows; k++, out += job.out_row, term *= ratio) store(out, q == 0 ? term : load(out) + term);
    }
  }
}

// run(heap: Float64Array, jobs: number, count: number)
static napi_value run(napi_env env, napi_callback_info info) {
  size_t arity = 3;
  napi_value given[3];
  double *heap;
  int32_t jobs, count;
  if (napi_get_cb_info(env, info, &arity, given, NULL, NULL) != napi_ok ||
      napi_get_typedarray_info(env, given[0], NULL, NULL, (void **)&heap, NULL, NULL) != napi_ok ||
      napi_get_value_int32(env, given[1], &jobs) != napi_ok || napi_get_value_int32(env, given[2], &count) != napi_ok) {
    napi_throw_type_error(env, NULL, "run takes a heap, an address and a count");
    return NULL;
  }
  for (const Job *job = (const Job *)(heap + jobs); count > 0; count--, job++) {
    switch (job->operation) {
      case MULTIPLY: multiply(heap, (const Multiply *)job); break;
      case CONTRACT: contract(heap, (const Contract *)job); break;
      case COPY: copy(heap, (const Copy *)job); break;
      case ZERO: memset(heap + job->out, 0, job->columns * sizeof(double)); break;
      case LINE_MOMENTS: line_moments(heap, (const LineMoments *)job);
    }
  }
  return NULL;
}

// spin(steps: number): number
static napi_value spin(napi_env env, napi_callback_info info) {
  enum { CHAINS = LANES == 2 && TILE_VECTORS == 4 ? 16 : 12 };
  size_t arity = 1;
  napi_value given, result;
  int32_t steps = 0;
  napi_get_cb_info(env, info, &arity, &given, NULL, NULL);
  napi_get_value_int32(env, given, &steps);
  Vector scale = splat(0.5 + 1.0 / (steps + 4)), chain[CHAINS], all = splat(0);
  UNROLL for (int i = 0; i < CHAINS; i++) chain[i] = splat(0.1 * (i + 1));
  for (int step = 0; step < steps; step++) {
    UNROLL for (int i = 0; i < CHAINS; i++) chain[i] = chain[i] * scale + scale;
  }
  UNROLL for (int i = 0; i < CHAINS; i++) all += chain[i];
  // The result keeps every lane of the loop alive; it is never negative.
  volatile Vector kept = all;
  napi_create_double(env, kept[0] < 0 ? 0 : (double)steps * CHAINS * LANES, &result);
  return result;
}

NAPI_MODULE_INIT() {
  napi_property_descriptor functions[] = {{.utf8name = "run", .method = run}, {.utf8name = "spin", .method = spin}};
  napi_define_properties(env, exports, 2, functions);
  return exports;
}
