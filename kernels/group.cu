// Aggregates over weighted rows. Sums are kept exactly, as long fixed-point numbers to which threads
// add with integer atomics, and are rounded once. So no result depends on the order of the rows.
#include "rows.cuh"
#include "value.cuh"

enum Aggregate : u32 { COUNT, SUM, LEAST, GREATEST, LOG_SUM_EXP };  // builtin.Aggregate
enum Oddity : u64 { UPWARD = 1, DOWNWARD = 2 };                     // infinities in a sum; a NaN is both

constexpr u32 BIAS = 1075;  // a double is its mantissa times 2 to the power of its scale less this

// A number: mantissa times 2 to the power of scale - BIAS.
struct Addend {
  u64 mantissa;
  u32 scale;
  bool negative;
};

DEVICE Addend addend_of(double x) {
  u64 bits = (u64)__double_as_longlong(x), fraction = bits & ((1ull << 52) - 1);
  u32 scale = (u32)(bits >> 52) & 0x7ff;
  return {scale == 0 ? fraction : fraction | 1ull << 52, max(scale, 1u), bits >= SIGN};
}

// One aggregate of all the groups.
struct Fold {
  Column values;
  const u64* weights;
  const u32* groups;  // by row
  u64* marks;         // by group: the best order key, or a sum's oddities
  u64* results;       // by group: the best value, and at last the aggregate
  u64* digits;        // by group: the total, in signed words that each stand for 32 bits
  Pool pool;
  u32 op, in, out;
  u32 lowest, width;  // the scale of the first digit, and a total's digits
  u32 unused;

  DEVICE u64 merit(i64 row) const { return op == LEAST ? ~pool.order_key(in, values.at(row)) : pool.order_key(in, values.at(row)); }

  // Returns what a row adds to its group's total, and notes it apart if it is not finite.
  DEVICE Addend addend(i64 row) const {
    if (op == COUNT) return {1, BIAS, false};
    u64 v = values.at(row);
    if (op == SUM && is_integer(in)) {
      bool negative = is_signed(in) && as_integer(in, v) < 0;
      return {negative ? 0 - (u64)as_integer(in, v) : v, BIAS, negative};
    }
    double x = as_double(in, v);
    if (op == LOG_SUM_EXP) x = exp(x - as_double(in, results[groups[row]]));
    if (!isnan(x) && !isinf(x)) return addend_of(x);
    atomicOr(&marks[groups[row]], isnan(x) ? UPWARD | DOWNWARD : x > 0 ? (u64)UPWARD : (u64)DOWNWARD);
    return {0, 0, false};
  }

  DEVICE void add(u64* total, Addend x, u64 times) const {
    if (x.mantissa == 0) return;
    u64 low = x.mantissa * times, high = __umul64hi(x.mantissa, times), carried = 0;
    u32 shift = (x.scale - lowest) % 32;
    for (total += (x.scale - lowest) / 32; low | high | carried; total++) {
      carried += (low & 0xffffffff) << shift;
      if (u64 digit = carried & 0xffffffff) atomicAdd(total, x.negative ? 0 - digit : digit);
      carried >>= 32, low = low >> 32 | high << 32, high >>= 32;
    }
  }

  // Leaves a total's size in digits of 32 bits, and reports whether it was negative.
  DEVICE bool settle(u64* total) const {
    i64 carried = 0;
    for (u32 i = 0; i < width; i++) carried += (i64)total[i], total[i] = (u32)carried, carried >>= 32;
    bool negative = carried < 0;
    carried = 0;
    for (u32 i = 0; negative && i < width; i++) carried -= (i64)total[i], total[i] = (u32)carried, carried >>= 32;
    return negative;
  }

  // Returns the double nearest a total. Its leading 64 bits decide, once any lower one is noted in the last.
  DEVICE double rounded(u64* total) const {
    bool negative = settle(total);
    i32 top = (i32)width - 1;
    while (top >= 0 && total[top] == 0) top--;
    if (top < 0) return 0;
    auto digit = [&](i32 i) { return i < 0 ? 0 : total[i]; };
    i32 zeros = __clz((int)total[top]);
    u64 third = digit(top - 2) << zeros, leading = (total[top] << 32 | digit(top - 1)) << zeros | third >> 32;
    leading |= (u32)third != 0;
    for (i32 i = 0; i < top - 2; i++) leading |= total[i] != 0;
    double size = ldexp((double)leading, 32 * (top - 1) - zeros + (i32)lowest - (i32)BIAS);
    return negative ? -size : size;
  }

  DEVICE bool whole_result(u64* total, u64& v) const {
    bool negative = settle(total);
    for (u32 i = 2; i < width; i++) {
      if (total[i] != 0) return false;
    }
    u64 size = total[1] << 32 | total[0];
    return negative ? size <= SIGN && cast(I64, out, 0 - size, v) : cast(U64, out, size, v);
  }

  DEVICE double float_result(i64 group, u64* total) const {
    if (op == SUM) {
      double infinity = __longlong_as_double(0x7ff0000000000000);
      if (marks[group] == 0) return rounded(total);
      return marks[group] == UPWARD ? infinity : marks[group] == DOWNWARD ? -infinity : as_double(F64, NAN64);
    }
    double largest = as_double(in, results[group]);
    if (isnan(largest) || isinf(largest)) return largest;
    add(total, addend_of(-1), 1);
    return largest + log1p(rounded(total));
  }

  // Reports whether the group's aggregate fits its column.
  DEVICE bool result(i64 group, u64& v) const {
    if (op == LEAST || op == GREATEST) return cast(in, out, results[group], v);
    u64* total = digits + group * width;
    if (op == COUNT || (op == SUM && is_integer(in) && !is_float(out))) return whole_result(total, v);
    return cast(F64, out, float_value(F64, float_result(group, total)), v);
  }
};

KERNEL group_mark_best(Fold fold, i64 n) {
  GRID_STRIDE(row, n) {
    u64 merit = fold.merit(row), *best = &fold.marks[fold.groups[row]];
    if (*(volatile u64*)best < merit) atomicMax(best, merit);
  }
}

KERNEL group_take_best(Fold fold, i64 n) {
  GRID_STRIDE(row, n) {
    u32 group = fold.groups[row];
    if (fold.merit(row) == fold.marks[group]) fold.results[group] = fold.values.at(row);
  }
}

// Widens span to the least and the greatest scale of the addends, so that totals need no more digits.
KERNEL group_span(Fold fold, i64 n, u32* span) {
  u32 low = ~0u, high = 0;
  GRID_STRIDE(row, n) {
    Addend x = fold.addend(row);
    if (x.mantissa != 0) low = min(low, x.scale), high = max(high, x.scale);
  }
  if (low <= high) atomicMin(&span[0], low), atomicMax(&span[1], high);
}

KERNEL group_add(Fold fold, i64 n) {
  GRID_STRIDE(row, n) fold.add(fold.digits + (u64)fold.groups[row] * fold.width, fold.addend(row), fold.weights[row]);
}

KERNEL group_finish(Fold fold, i64 groups, u32* overflowed) {
  GRID_STRIDE(group, groups) {
    u64 v;
    if (fold.result(group, v)) fold.results[group] = v;
    else *overflowed = 1;
  }
}
