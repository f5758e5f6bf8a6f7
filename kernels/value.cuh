// Values as package core defines them: 64 bits whose meaning comes from a type.
#pragma once

#include "common.cuh"

enum Type : u32 { U32, U64, I32, I64, F32, F64, BOOL, SYMBOL, TERM };  // core.Type

constexpr u64 SIGN = 1ull << 63, NAN32 = 0x7fc00000, NAN64 = 0x7ff8000000000000;

DEVICE bool is_integer(u32 type) { return type <= I64; }
DEVICE bool is_signed(u32 type) { return type == I32 || type == I64; }
DEVICE bool is_float(u32 type) { return type == F32 || type == F64; }

DEVICE i64 as_integer(u32 type, u64 v) { return type == I32 ? (i64)(i32)v : (i64)v; }

DEVICE double as_double(u32 type, u64 v) {
  if (type == F32) return __uint_as_float((u32)v);
  if (type == F64) return __longlong_as_double((i64)v);
  return type == U64 ? (double)v : (double)as_integer(type, v);
}

// Encodes n as an integer type, and reports whether it fits.
DEVICE bool integer_value(u32 type, i64 n, u64& v) {
  v = type == U32 || type == I32 ? (u64)(u32)n : (u64)n;
  return type == U64 ? n >= 0 : as_integer(type, v) == n;
}

// Encodes x as a float type, in which there is one NaN.
DEVICE u64 float_value(u32 type, double x) {
  if (type == F32) return isnan(x) ? NAN32 : __float_as_uint((float)x);
  return isnan(x) ? NAN64 : (u64)__double_as_longlong(x);
}

// What a kernel knows of a term. Lists and compounds have the type TERM.
struct Term {
  u64 held;
  u32 type;
  u32 rank;   // in the standard order
  u64 equal;  // the same for numbers of one value, as 1 and 1.0
};

// What a kernel knows of the pool. A table that the job does not need is null.
struct Pool {
  const u32* symbol_ranks;
  const Term* terms;

  // Maps a value to a key that sorts as it does. With no table, ids sort as numbers.
  DEVICE u64 order_key(u32 type, u64 v) const {
    switch (type) {
      case I32: return v ^ 0x80000000u;
      case I64: return v ^ SIGN;
      case F32: return (u32)v ^ ((u32)((i32)v >> 31) | 0x80000000u);
      case F64: return v ^ ((u64)((i64)v >> 63) | SIGN);
      case SYMBOL: return symbol_ranks ? symbol_ranks[v] : v;
      case TERM: return terms ? terms[v].rank : v;
      default: return v;
    }
  }

  // Replaces a term by the scalar that it holds, if any.
  DEVICE void open(u32& type, u64& v) const {
    if (type == TERM) type = terms[v].type, v = terms[v].held;
  }
};

// Converts a scalar as cast does, and reports whether it has a value in the new type.
DEVICE bool cast(u32 from, u32 to, u64 a, u64& v) {
  v = a;
  if (from == to) return true;
  if (from > BOOL || to > BOOL) return false;
  double x = as_double(from, a);
  if (to == BOOL) return v = x == 1, x == 0 || x == 1;
  if (is_float(to)) {
    if (to == F32 && from == U64) x = (float)a;  // going through a double would round twice
    if (to == F32 && from == I64) x = (float)(i64)a;
    v = float_value(to, x);
    return !isinf(as_double(to, v)) == !isinf(x);
  }
  if (!is_float(from)) return (from != U64 || a < SIGN) && integer_value(to, as_integer(from, a), v);
  if (x >= -0x1p63 && x < 0x1p63) return integer_value(to, (i64)x, v);
  if (to != U64 || !(x > 0 && x < 0x1p64)) return false;
  return v = (u64)x, true;
}
