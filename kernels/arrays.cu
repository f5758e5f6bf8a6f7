// Between other libraries' arrays and the engine's values. The rules are those of package tables:
// a number is stored exactly or not at all, except that a float may round to f32.
#include "value.cuh"

enum Code : u32 { SIGNED, UNSIGNED, FLOAT, BRAIN_FLOAT = 4, TRUTH = 6 };  // DLPack's

struct Array {
  const u8* data;
  i64 stride;  // in elements
  Code code;
  u32 bits;
};

constexpr double MAX_DOUBLE = 0x1.fffffffffffffp1023;

DEVICE u64 load(const u8* at, u32 bits) {
  return bits == 8 ? *at : bits == 16 ? *(const u16*)at : bits == 32 ? *(const u32*)at : *(const u64*)at;
}

DEVICE double decode_float(u64 raw, Code code, u32 bits) {
  if (bits == 64) return __longlong_as_double((i64)raw);
  if (bits == 32 || code == BRAIN_FLOAT) return __uint_as_float((u32)raw << (32 - bits));
  u32 sign = (u32)raw >> 15 << 31, rest = ((u32)raw & 0x7fff) << 13;
  if ((raw & 0x7c00) == 0x7c00) return __uint_as_float(sign | 0x7f800000 | rest);
  return __uint_as_float(sign | rest) * 0x1p112f;  // the difference between the two exponents' biases
}

// Converts the integer that has this magnitude and sign, and reports whether it fits.
DEVICE bool from_integer(u64 magnitude, bool negative, Type type, u64& value) {
  if (is_float(type)) {
    double x = type == F32 ? (double)(float)magnitude : (double)magnitude;
    value = float_value(type, negative ? -x : x);
    return x < 0x1p64 && (u64)x == magnitude;
  }
  value = negative ? -magnitude : magnitude;
  if (type == I32) value = (u32)value;
  if (type == I32 || type == I64) return magnitude - negative < 1ull << (type == I32 ? 31 : 63);
  return !negative && (type == U64 || magnitude < (type == U32 ? 1ull << 32 : 2));
}

DEVICE bool from_float(double x, Type type, u64& value) {
  if (is_float(type)) {
    value = float_value(type, x);
    return type == F64 || !(fabs(x) <= MAX_DOUBLE) || fabs((double)(float)x) <= MAX_DOUBLE;
  }
  return fabs(x) < 0x1p64 && x == trunc(x) && from_integer((u64)fabs(x), x < 0, type, value);
}

// Writes the elements as values of a type, unless values is null. Sets *misfit if one is no such value.
KERNEL arrays_convert(Array array, i64 n, Type type, u64* __restrict__ values, u32* misfit) {
  GRID_STRIDE(i, n) {
    u64 raw = load(array.data + i * array.stride * (array.bits / 8), array.bits), value = 0;
    bool fits;
    if (array.code == FLOAT || array.code == BRAIN_FLOAT) {
      fits = from_float(decode_float(raw, array.code, array.bits), type, value);
    } else if (array.code == SIGNED && raw >> (array.bits - 1)) {
      fits = from_integer(-(raw | ~0ull << (array.bits - 1)), true, type, value);
    } else {
      fits = from_integer(array.code == TRUTH ? raw != 0 : raw, false, type, value);
    }
    if (!fits) *misfit = 1;
    if (values) values[i] = value;
  }
}

// Keeps the low 8 or 32 bits of each value.
KERNEL arrays_narrow(const u64* __restrict__ values, i64 n, u32 bits, u8* __restrict__ out) {
  GRID_STRIDE(i, n) {
    if (bits == 8) out[i] = (u8)values[i]; else ((u32*)out)[i] = (u32)values[i];
  }
}
