// Monte Carlo in one launch. device/worlds defines the generator and the plan.
//
// A block works out a tile of 64-world words at a time. Its threads are split two ways: over the
// tile's words, which lie side by side in memory, and over the rows of a phase.
#include "common.cuh"

constexpr u32 PLANES = 63, SHARED_WORDS = 4096;
constexpr u64 WHOLE = 1ull << PLANES, EVERY = ~0ull;

enum Kind : i32 { ACYCLIC, RECURSIVE, ALTERNATING };

// A worlds.Stage. If it is acyclic, it is one level: the rows order[from:to], which do not read each other.
struct Phase {
  Kind kind;
  i32 from, middle, to;
};

struct Outcome {
  u64 key, low, high;
};

struct Job {
  const Outcome* outcomes;
  const Phase* phases;
  const i32 *order, *rules, *bodies, *lits, *given, *asked;
  u64* scratch;  // for each block, its tallies, and its rows unless they fit in shared memory
  u64* counts;   // whether a world diverged, the accepted worlds, and those of each asked row
  const volatile u32* stop;
  u64 first, end;  // the worlds
  i64 max_alternations;
  i32 outcome_count, phase_count, given_count, asked_count, row_count;
  i32 shift;  // a tile is 2^shift words
};

DEVICE u64 split(u64 state, u64 i) {
  u64 z = state + (i + 1) * 0x9E3779B97F4A7C15;
  z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
  z = (z ^ z >> 27) * 0x94D049BB133111EB;
  return z ^ z >> 31;
}

// Compares a word's 64 uniforms with a bound, from the highest bit down, for as long as any is in doubt.
struct Comparison {
  u64 bound, less, open;

  DEVICE explicit Comparison(u64 limit) : bound(limit << 1), less(limit == WHOLE ? EVERY : 0), open(bound ? EVERY : 0) {}

  DEVICE void take(u64 plane) {
    u64 bit = (u64)((i64)bound >> 63), settled = (plane ^ bit) & open;
    less |= settled & bit;
    bound <<= 1;
    open = bound ? open ^ settled : 0;
  }
};

DEVICE u64 draw(Outcome outcome, u64 word) {
  u64 state = split(outcome.key, word);
  Comparison low(outcome.low), high(outcome.high);
  for (u32 j = 0; low.open | high.open; j++) {
    u64 plane = split(state, j);
    low.take(plane);
    high.take(plane);
  }
  return high.less & ~low.less;
}

// The worlds of a word that come before a world.
DEVICE u64 before(u64 word, u64 world) { return word < world / 64 ? EVERY : word == world / 64 ? (1ull << world % 64) - 1 : 0; }

// One thread: a word of the tile, and every stride-th row from first.
struct Worker {
  const Job& job;
  u64* rows;
  i32 first, stride;
  Stop stop;
  bool ended;
  u64 in_range;

  DEVICE u64& row(i32 r) const { return rows[(i64)r << job.shift]; }

  DEVICE u64 all(const i32* __restrict__ lits, i32 from, i32 to) const {
    u64 holds = EVERY;
    for (i32 i = from; i < to; i++) {
      i32 lit = lits[i];
      holds &= row(lit >> 1) ^ (u64)-(i64)(lit & 1);
    }
    return holds;
  }

  DEVICE u64 any(i32 r) const {
    u64 holds = 0;
    for (i32 rule = job.rules[r], end = job.rules[r + 1]; rule < end; rule++) holds |= all(job.lits, job.bodies[rule], job.bodies[rule + 1]);
    return holds;
  }

  DEVICE void clear(i32 from, i32 to) const {
    for (i32 r = from + first; r < to; r += stride) row(r) = 0;
  }

  // Raises rows that lie below their least fixpoint to it, and returns whether any grew. Rows only
  // grow, so reading one that another thread is raising is harmless. Each thread sweeps a run of
  // rows, up and down by turns, so that one pass carries a truth along a whole chain.
  DEVICE bool saturate(i32 from, i32 to) {
    i32 share = (to - from + stride - 1) / stride;
    i32 low = min(to, from + first * share), count = min(to - low, share);
    __syncthreads();
    for (u32 pass = 0;; pass++) {
      bool grew = false;
      for (i32 i = 0; i < count && in_range; i++) {
        i32 r = low + (pass % 2 ? count - 1 - i : i);
        if (u64 gain = any(r) & ~row(r) & in_range) row(r) |= gain, grew = true;
      }
      if (!__syncthreads_or(grew) || (ended = stop.asked())) return pass > 0;
    }
  }

  // What is true only grows from round to round and is always possible, so both halves start each round from it.
  DEVICE void alternate(Phase phase) {
    clear(phase.middle, phase.to);
    for (i64 round = 1; !ended; round++) {
      for (i32 i = first; i < phase.to - phase.middle; i += stride) row(phase.from + i) = row(phase.middle + i);
      saturate(phase.from, phase.middle);
      if (ended || !saturate(phase.middle, phase.to)) return;
      if (round > job.max_alternations) {
        if (threadIdx.x == 0) atomicExch(job.counts, 1ull);
        ended = true;
      }
    }
  }

  DEVICE void derive(u64 word) {
    for (i32 r = first; r < job.outcome_count; r += stride) row(r) = in_range ? draw(job.outcomes[r], word) : 0;
    __syncthreads();
    for (i32 p = 0; p < job.phase_count && !ended; p++) {
      Phase phase = job.phases[p];
      if (phase.kind == ACYCLIC) {
        for (i32 i = phase.from + first; i < phase.to; i += stride) row(job.order[i]) = any(job.order[i]);
        __syncthreads();
      } else if (phase.kind == RECURSIVE) {
        clear(phase.from, phase.to);
        saturate(phase.from, phase.to);
      } else {
        alternate(phase);
      }
    }
  }
};

KERNEL __launch_bounds__(BLOCK) sample_worlds(Job job) {
  __shared__ u64 near_rows[SHARED_WORDS];
  const u32 shift = job.shift, width = 1 << shift, column = threadIdx.x & (width - 1);
  const i32 first = threadIdx.x >> shift, stride = blockDim.x >> shift, tallied = 1 + job.asked_count;
  const bool fits = (i64)job.row_count << shift <= SHARED_WORDS;
  u64* tallies = job.scratch + ((i64)blockIdx.x * (tallied + (fits ? 0 : job.row_count)) << shift);
  Worker worker{job, (fits ? near_rows : tallies + ((i64)tallied << shift)) + column, first, stride, {job.stop, 0}, false, 0};

  for (i64 i = first; i < tallied; i += stride) tallies[(i << shift) + column] = 0;
  for (u64 tile = job.first / 64 + ((u64)blockIdx.x << shift); tile * 64 < job.end; tile += (u64)gridDim.x << shift) {
    worker.in_range = before(tile + column, job.end) & ~before(tile + column, job.first);
    worker.derive(tile + column);
    if (worker.ended || worker.stop.asked()) return;
    if (first < tallied) {
      u64 accepted = worker.all(job.given, 0, job.given_count) & worker.in_range;
      for (i64 i = first; i < tallied; i += stride) tallies[(i << shift) + column] += __popcll(accepted & (i ? worker.row(job.asked[i - 1]) : EVERY));
    }
    __syncthreads();
  }
  __syncthreads();
  for (i64 i = threadIdx.x; i < tallied; i += blockDim.x) {
    u64 sum = 0;
    for (u32 word = 0; word < width; word++) sum += tallies[(i << shift) + word];
    if (sum) atomicAdd(job.counts + 1 + i, sum);
  }
}
