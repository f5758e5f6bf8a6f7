// The operations of expressions, with the meaning that package builtin gives them: each has a
// value or has none, and nothing wraps.
#pragma once

#include "value.cuh"

enum Code : u32 {
  // builtin.Op
  MOVE, ADD = 2, SUB, MUL, DIV, REM, MOD, FLOOR_DIV, NEG, ABS, MIN, MAX, POW, EXP, LOG, SQRT,
  FLOOR, CEIL, ROUND, CAST, EQ = 22, NE, LT, LE, GT, GE, SAME, NOT,
  // the device's own
  FITS = 64,  // the other type has a value that is the same term
  SKIP_UNLESS,
};

// Puts a result in the register target; or, for SKIP_UNLESS, skips that many operations unless a holds.
struct Operation {
  u32 code, type, result_type, target;
  i32 a, b;
};

DEVICE bool unsigned_arithmetic(u32 code, u64 a, u64 b, u64& v) {
  switch (code) {
    case ADD: return v = a + b, v >= a;
    case SUB: return v = a - b, b <= a;
    case MUL: return v = a * b, __umul64hi(a, b) == 0;
    case NEG: return v = 0, a == 0;
    case DIV: case FLOOR_DIV: return b != 0 && (v = a / b, true);
    case REM: case MOD: return b != 0 && (v = a % b, true);
    default: return v = a, true;  // rounding, and the size
  }
}

DEVICE bool signed_division(u32 code, i64 x, i64 y, u64& v) {
  bool remainder_wanted = code == REM || code == MOD;
  if (y == 0) return false;
  if (y == -1) return v = remainder_wanted ? 0 : 0 - (u64)x, remainder_wanted || (u64)x != SIGN;
  i64 quotient = x / y, remainder = x % y;
  if ((code == MOD || code == FLOOR_DIV) && remainder != 0 && (remainder ^ y) < 0) quotient--, remainder += y;
  return v = remainder_wanted ? remainder : quotient, true;
}

DEVICE bool signed_arithmetic(u32 code, u64 a, u64 b, u64& v) {
  switch (code) {
    case ADD: return v = a + b, ((a ^ v) & (b ^ v)) < SIGN;
    case SUB: return v = a - b, ((a ^ b) & (a ^ v)) < SIGN;
    case MUL: return v = a * b, __mul64hi((i64)a, (i64)b) == (i64)v >> 63;
    case NEG: return v = 0 - a, a != SIGN;
    case ABS: return v = a < SIGN ? a : 0 - a, a != SIGN;
    case DIV: case FLOOR_DIV: case REM: case MOD: return signed_division(code, (i64)a, (i64)b, v);
    default: return v = a, true;  // rounding
  }
}

DEVICE bool integer_arithmetic(u32 code, u32 type, u64 a, u64 b, u64& v) {
  if (!is_signed(type)) return unsigned_arithmetic(code, a, b, v) && (type == U64 || v >> 32 == 0);
  return signed_arithmetic(code, as_integer(type, a), as_integer(type, b), v) && integer_value(type, (i64)v, v);
}

// An f32 is computed as a double and then rounded, as on the CPU.
DEVICE double float_arithmetic(u32 code, double x, double y) {
  switch (code) {
    case ADD: return x + y;
    case SUB: return x - y;
    case MUL: return x * y;
    case DIV: return x / y;
    case FLOOR_DIV: return floor(x / y);
    case NEG: return -x;
    case ABS: return fabs(x);
    case POW: return pow(x, y);
    case EXP: return exp(x);
    case LOG: return log(x);
    case SQRT: return sqrt(x);
    case FLOOR: return floor(x);
    case CEIL: return ceil(x);
    case ROUND: return round(x);
  }
  double remainder = fmod(x, y);
  return code == MOD && remainder != 0 && (remainder < 0) != (y < 0) ? remainder + y : remainder;
}

DEVICE bool equal(const Pool& pool, u32 type, u64 a, u64 b) {
  if (is_float(type)) return as_double(type, a) == as_double(type, b);
  if (type != TERM) return a == b;
  const Term& term = pool.terms[a];
  return term.equal == pool.terms[b].equal && !(term.type == F64 && term.held == NAN64);
}

// The total order, in which an integer term ties with the float of its value.
DEVICE bool before(const Pool& pool, u32 type, u64 a, u64 b) {
  if (type == TERM && pool.terms[a].type != pool.terms[b].type && equal(pool, type, a, b)) return false;
  return pool.order_key(type, a) < pool.order_key(type, b);
}

DEVICE bool fits(u32 from, u32 to, u64 a) {
  u64 there, back;
  if (is_float(from) && is_float(to)) return cast(from, to, a, there) && cast(to, from, there, back) && back == a;
  return from == to || (is_integer(from) && is_integer(to) && cast(from, to, a, there));
}

// Reports whether the operation has a value. It is one copy, as it is large and its callers are many.
__device__ __noinline__ bool operate(Pool pool, const Operation& op, u64 a, u64 b, u64& v) {
  u32 type = op.type;
  switch (op.code) {
    case MOVE: return v = a, true;
    case NOT: return v = a ^ 1, true;
    case SAME: return v = a == b, true;
    case EQ: return v = equal(pool, type, a, b), true;
    case NE: return v = !equal(pool, type, a, b), true;
    case LT: return v = before(pool, type, a, b), true;
    case GE: return v = !before(pool, type, a, b), true;
    case GT: return v = before(pool, type, b, a), true;
    case LE: return v = !before(pool, type, b, a), true;
    case MIN: return v = before(pool, type, b, a) ? b : a, true;
    case MAX: return v = before(pool, type, a, b) ? b : a, true;
    case CAST: return pool.open(type, a), cast(type, op.result_type, a, v);
    case FITS: return pool.open(type, a), v = fits(type, op.result_type, a), true;
  }
  if (is_integer(type)) return integer_arithmetic(op.code, type, a, b, v);
  return v = float_value(type, float_arithmetic(op.code, as_double(type, a), as_double(type, b))), true;
}
