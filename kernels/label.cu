// Variable elimination for joint labelling; device/labeller.go defines the job.
//
// A block takes a component and runs its steps in order. Within a step each warp takes a
// cell, its lanes share the terms, and shuffles combine them.
#include "common.cuh"

struct Totals {
  double best, runner_up, log_sum;
};

struct Step {
  i64 table;
  i32 vars, kept, summed, factor, factors, kept_cells, terms, padding;
};

struct Factor {
  i64 start;
  i32 strides, is_mask;
};

struct Job {
  const double* scores;
  const u8* masks;
  const Step* steps;
  const i32* components;
  const i32* vars;
  const Factor* factors;
  const i32* strides;
  i64 labels;
};

// Some terms of a cell, with the first of those that has the best total.
struct Partial {
  Totals totals;
  i32 winner;
};

DEVICE double impossible() { return __longlong_as_double(0xfff0000000000000ll); }

DEVICE Partial plus(Partial a, Partial b) {
  Totals x = a.totals, y = b.totals;
  if (y.best == impossible()) return a;
  if (x.best == impossible()) return b;
  double high = max(x.log_sum, y.log_sum), low = min(x.log_sum, y.log_sum);
  Totals sum = {max(x.best, y.best), max(min(x.best, y.best), max(x.runner_up, y.runner_up)),
                high + log1p(exp(low - high))};
  return {sum, x.best == y.best ? min(a.winner, b.winner) : x.best > y.best ? a.winner : b.winner};
}

// Multiplies the scores and the factors under the labels that are the digits of number.
DEVICE Totals term(const Job& job, const Step& step, const Totals* cells, u32 number) {
  u32 labels = job.labels;
  double score = 0;
  for (u32 i = 0, weight = step.terms; i < step.summed; i++) {
    weight /= labels;
    score += job.scores[job.vars[step.vars + step.kept + i] * job.labels + number / weight % labels];
  }
  Totals product = {score, impossible(), score};
  for (i32 f = 0; f < step.factors; f++) {
    Factor factor = job.factors[step.factor + f];
    i64 place = factor.start;
    u32 rest = number;
    for (i32 v = step.kept + step.summed - 1; v >= 0; v--, rest /= labels) {
      place += (i64)(rest % labels) * job.strides[factor.strides + v];
    }
    if (factor.is_mask) {
      if (!job.masks[place]) return {impossible(), impossible(), impossible()};
      continue;
    }
    Totals t = cells[place];
    product = {product.best + t.best, max(product.best + t.runner_up, product.runner_up + t.best),
               product.log_sum + t.log_sum};
  }
  return product;
}

template <class T>
DEVICE T across(T value, u32 distance) {
  return __shfl_xor_sync(ALL_LANES, value, distance);
}

DEVICE Partial sum_cell(const Job& job, const Step& step, const Totals* cells, u32 cell) {
  Partial all = {{impossible(), impossible(), impossible()}, 0};
  for (i32 t = lane_id(); t < step.terms; t += WARP) {
    all = plus(all, {term(job, step, cells, cell * step.terms + t), t});
  }
  for (u32 distance = 1; distance < WARP && distance < step.terms; distance *= 2) {
    Totals t = all.totals;
    t = {across(t.best, distance), across(t.runner_up, distance), across(t.log_sum, distance)};
    all = plus(all, {t, across(all.winner, distance)});
  }
  return all;
}

// Labels a step's summed variables, once the later steps have labelled its kept ones.
DEVICE void choose(const Job& job, const Step& step, const i32* winners, i64* labelling) {
  const i32* vars = job.vars + step.vars;
  i64 cell = 0;
  for (i32 i = 0; i < step.kept; i++) cell = cell * job.labels + labelling[vars[i]];
  i64 number = winners[step.table + cell];
  for (i32 i = step.kept + step.summed - 1; i >= step.kept; i--, number /= job.labels) {
    labelling[vars[i]] = number % job.labels;
  }
}

constexpr i32 STEPS_BETWEEN_POLLS = 64;

KERNEL label_components(Job job, i32 components, Totals* cells, i32* winners, i64* labelling, Totals* totals,
                        const volatile u32* stop) {
  __shared__ u32 stopping;
  for (i32 c = blockIdx.x; c < components; c += gridDim.x) {
    i32 first = job.components[c], end = job.components[c + 1];
    for (i32 s = first; s < end; s++) {
      Step step = job.steps[s];
      if (s % STEPS_BETWEEN_POLLS == 0 || step.kept_cells > BLOCK * BLOCK) {
        if (threadIdx.x == 0) stopping = *stop;
        __syncthreads();
        if (stopping) return;
      }
      for (i32 cell = warp_id(); cell < step.kept_cells; cell += blockDim.x / WARP) {
        Partial all = sum_cell(job, step, cells, cell);
        if (lane_id() == 0) cells[step.table + cell] = all.totals, winners[step.table + cell] = all.winner;
      }
      __syncthreads();
    }
    if (threadIdx.x == 0) {
      totals[c] = cells[job.steps[end - 1].table];
      for (i32 s = end - 1; s >= first; s--) choose(job, job.steps[s], winners, labelling);
    }
  }
}
