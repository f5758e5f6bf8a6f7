// Circuits, forward and backward over a batch. The structs are those of device/cuda/weigh.
#include "common.cuh"

// mantissa * 2^exponent, with the mantissa in [1, 2). Zero has an exponent so low that sums lose
// it and products keep it, so nothing underflows and nothing needs a case for it.
struct __align__(16) Number {
  double mantissa;
  i64 exponent;
};

constexpr i64 ZERO_EXPONENT = -(1ll << 60), BIAS = 1023, SAFE_EXPONENT = 1000;
constexpr u32 FRACTION_BITS = 52;
constexpr double MAX_LOG = 1ll << 38, MAX_DOUBLE = 0x1.fffffffffffffp1023, MAX_FLOAT = 0x1.fffffep127;
constexpr double LN2 = 0x1.62e42fefa39efp-1, LN2_REST = 0x1.abc9e3b39803fp-56;

DEVICE Number zero() { return {1, ZERO_EXPONENT}; }
DEVICE bool is_zero(Number n) { return n.exponent < ZERO_EXPONENT / 2; }

// For an exponent of at most BIAS. Below the normal floats it gives 0.
DEVICE double power_of_two(i64 exponent) { return __longlong_as_double(max(exponent + BIAS, 0ll) << FRACTION_BITS); }

// x * 2^exponent, for a positive normal x.
DEVICE Number scaled(double x, i64 exponent) {
  i64 bits = __double_as_longlong(x);
  i64 fraction = bits & ((1ll << FRACTION_BITS) - 1);
  return {__longlong_as_double(fraction | BIAS << FRACTION_BITS), exponent + (bits >> FRACTION_BITS) - BIAS};
}

DEVICE Number from_float(double x) {
  if (x >= 0x1p-1022) return scaled(x, 0);
  return x > 0 ? scaled(x * 0x1p64, -64) : zero();
}

DEVICE Number from_log(double x) {
  if (x < -MAX_LOG) return zero();
  double octaves = rint(x / LN2);
  return scaled(exp(fma(-octaves, LN2, x) - octaves * LN2_REST), (i64)octaves);
}

DEVICE double log_of(Number n) {
  if (is_zero(n)) return -__longlong_as_double(0x7ffll << FRACTION_BITS);
  if (n.exponent > -SAFE_EXPONENT && n.exponent < SAFE_EXPONENT) return log(n.mantissa * power_of_two(n.exponent));
  return log(n.mantissa) + n.exponent * LN2;
}

DEVICE double hold(double x, double limit) { return x > limit ? limit : x < -limit ? -limit : x; }

// A small x times 2^exponent, held to the range of a double.
DEVICE double to_float(double x, i64 exponent) {
  return exponent < -2 * SAFE_EXPONENT ? 0 : hold(ldexp(x, (int)min(exponent, 2 * SAFE_EXPONENT)), MAX_DOUBLE);
}

struct Floats {
  void* data;
  i64 single;

  DEVICE double get(i64 i) const { return single ? ((const float*)data)[i] : ((const double*)data)[i]; }
  DEVICE void set(i64 i, double x) const {
    if (single) ((float*)data)[i] = x; else ((double*)data)[i] = x;
  }
};

// The places of the sources, laid end to end, from start up to end.
struct Source {
  Floats values, gradient;
  i64 start, end, log;
};

DEVICE const Source& source_of(const Source* sources, i64 place) {
  while (place >= sources->end) sources++;
  return *sources;
}

// Sets the weight that each ref names, and its slope: the derivative by the source's value, but
// for the sign. Lowers *bad to the first place that holds no weight.
KERNEL weigh_sources(const Source* __restrict__ sources, i64 places, Number* weights, Number* slopes, u64* bad) {
  GRID_STRIDE(place, places) {
    const Source& source = source_of(sources, place);
    double x = source.values.get(place - source.start);
    if (!(source.log ? x <= MAX_LOG : x >= 0 && x <= MAX_DOUBLE)) {
      atomicMin(bad, (u64)place);
      x = 0;
    }
    Number weight = source.log ? from_log(x) : from_float(x);
    weights[2 * place] = weight;
    weights[2 * place + 1] = from_float(source.log ? -expm1(x) : 1 - x);
    slopes[place] = source.log ? weight : Number{1, 0};
  }
}

struct __align__(8) Term {
  i32 a, b;
};

constexpr i32 ONE = 0, FIRST_LEAF = 2;

// A tape whose steps are sorted by level.
struct Program {
  const Term* terms;
  const i32 *starts, *levels, *partials;
  i32 slots, root;
};

// Some lanes of one circuit. Cell c of lane l lies at cells + (c << shift) + l, so that the
// threads of a warp read neighbouring lanes of the same cell.
struct Tile {
  Program program;
  i64 cells, refs, lanes;  // offsets into the batch's
  i32 count, shift, depth, unused;
};

struct Batch {
  const Number *weights, *slopes;
  const i32 *refs, *lanes;
  Number* cells;
  Floats log_values, seeds;  // with no seeds, a share is the logarithm of the partial itself
  Floats log_divisors;       // if given, they divide the derivatives in place of the values
  double* shares;            // one for each ref, or null to go forward only
  const volatile u32* stop;
};

struct BlockTeam {
  Stop stop;

  DEVICE i64 rank() const { return threadIdx.x; }
  DEVICE i64 size() const { return blockDim.x; }
  DEVICE bool meet() { return __syncthreads(), !stop.asked(); }
};

// Its levels are wide, so there are few of them, and it runs to the end.
struct GridTeam {
  DEVICE i64 rank() const { return grid_thread(); }
  DEVICE i64 size() const { return grid_threads(); }
  DEVICE bool meet() { return grid_sync(), true; }
};

// Aligns the products to the largest exponent so far, so only what is 2^1023 times smaller than the sum is lost.
DEVICE Number add_products(const Number* lane, u32 shift, const Term* __restrict__ terms, i32 from, i32 to) {
  double sum = 1;
  i64 top = ZERO_EXPONENT;
  for (i32 i = from; i < to; i++) {
    Term term = terms[i];
    Number a = lane[(i64)term.a << shift], b = lane[(i64)term.b << shift];
    i64 exponent = a.exponent + b.exponent, highest = max(top, exponent);
    sum = sum * power_of_two(top - highest) + a.mantissa * b.mantissa * power_of_two(exponent - highest);
    top = highest;
  }
  return scaled(sum, top);
}

// A leaf's part in the derivative of seed times log value by the value that its ref names.
DEVICE double share_of(Number partial, Number slope, Number value, double seed) {
  if (is_zero(value)) return 0;
  int octaves;
  double scale = frexp(seed, &octaves) / value.mantissa;
  return to_float(partial.mantissa * scale * slope.mantissa, partial.exponent + slope.exponent + octaves - value.exponent);
}

template <class Team>
DEVICE void weigh_tile(const Batch& batch, const Tile tile, Team& team) {
  const Program& program = tile.program;
  const u32 shift = tile.shift, lane = team.rank() & ((1 << shift) - 1);
  const bool idle = lane >= (u32)tile.count;
  const i32 first = idle ? 0 : team.rank() >> shift, stride = team.size() >> shift, slots = idle ? 0 : program.slots;
  const i64 refs = tile.refs + (i64)lane * program.slots;
  Number* cells = batch.cells + tile.cells + lane;

  for (i32 c = first; c < FIRST_LEAF && !idle; c += stride) cells[c << shift] = c == ONE ? Number{1, 0} : zero();
  for (i64 slot = first; slot < slots; slot += stride) cells[(FIRST_LEAF + slot) << shift] = batch.weights[batch.refs[refs + slot]];
  for (i32 level = 0; level < tile.depth; level++) {
    if (!team.meet()) return;
    if (idle) continue;
    for (i64 step = (i64)program.levels[level] + first, end = program.levels[level + 1]; step < end; step += stride) {
      cells[(FIRST_LEAF + slots + step) << shift] = add_products(cells, shift, program.terms, program.starts[step], program.starts[step + 1]);
    }
  }
  if (!team.meet() || idle) return;

  Number value = cells[(i64)program.root << shift];
  i32 place = batch.lanes[tile.lanes + lane];
  if (first == 0) batch.log_values.set(place, log_of(value));
  if (!batch.shares) return;
  if (batch.log_divisors.data) value = from_log(batch.log_divisors.get(place));
  for (i64 slot = first; slot < slots; slot += stride) {
    Number partial = cells[(i64)program.partials[slot] << shift];
    i32 ref = batch.refs[refs + slot];
    batch.shares[refs + slot] =
        batch.seeds.data ? (ref & 1 ? -1 : 1) * share_of(partial, batch.slopes[ref >> 1], value, batch.seeds.get(place)) : log_of(partial);
  }
}

// Gives each tile a block, so that a level ends at a block's barrier and all circuits share one launch.
KERNEL __launch_bounds__(BLOCK, 4) weigh_by_blocks(Batch batch, const Tile* __restrict__ tiles) {
  BlockTeam team{{batch.stop, 0}};
  weigh_tile(batch, tiles[blockIdx.x], team);
}

// Gives the whole of a cooperative grid to one tile with wide levels.
KERNEL __launch_bounds__(BLOCK, 4) weigh_by_grid(Batch batch, const Tile* __restrict__ tile) {
  GridTeam team;
  weigh_tile(batch, *tile, team);
}

// Adds up each place's shares, which are uses[starts[place]:starts[place+1]]. It takes them in
// order and not by atomics, so that a gradient is the same on every run.
KERNEL weigh_gradients(const Source* __restrict__ sources, i64 places, const i32* __restrict__ starts,
                       const i32* __restrict__ uses, const double* __restrict__ shares) {
  GRID_STRIDE(place, places) {
    const Source& source = source_of(sources, place);
    if (!source.gradient.data) continue;
    double sum = 0;
    for (i32 i = starts[place]; i < starts[place + 1]; i++) sum += shares[uses[i]];
    source.gradient.set(place - source.start, hold(sum, source.gradient.single ? MAX_FLOAT : MAX_DOUBLE));
  }
}
