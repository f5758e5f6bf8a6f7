// CUDA C's keywords and intrinsics, for a host compiler. build.py puts this before a family's
// source. Threads change over only inside calls to the emulator, so an atomic is a plain update.
#pragma once

#include <math.h>
#include <string.h>

#include <type_traits>
#include <utility>

#include "threads.h"

#define __global__
#define __device__
#define __forceinline__ inline
#define __noinline__ __attribute__((noinline))
#define __launch_bounds__(...)
#define __align__(n) __attribute__((aligned(n)))
#define __shared__ static
#define UNCHECKED __attribute__((no_sanitize_address))
#define GRID_VARIABLE __attribute__((section(".data")))
#define REQUIRE_COOPERATIVE_LAUNCH() emulator::require_cooperative()

#define __syncthreads() ((void)emulator::barrier(__LINE__))
#define __syncthreads_count(vote) ((int)emulator::barrier(__LINE__, (vote)))
#define __syncthreads_or(vote) ((int)(emulator::barrier(__LINE__, (vote)) != 0))
#define __syncthreads_and(vote) ((int)(emulator::barrier(__LINE__, !(vote)) == 0))

namespace emulator {

template <class To, class From>
To bits(From from) {
  To to{};
  memcpy(&to, &from, sizeof(To) < sizeof(From) ? sizeof(To) : sizeof(From));
  return to;
}

inline unsigned lane() { return threadIdx.x % 32; }

template <class T>
T shuffle(unsigned mask, T value, unsigned source) {
  return bits<T>(warp(WarpOp::Shuffle, mask, bits<Word>(value), source < 32 ? source : lane()));
}

// A checked access may let another thread run, so change must be UNCHECKED too.
template <class T, class Change>
UNCHECKED T atomic(T* address, Change change) {
  before_atomic(address, sizeof(T));
  T old = *address;
  *address = change(old);
  return old;
}

template <class... Types>
struct Signature {
  static constexpr unsigned arity = sizeof...(Types);
  static constexpr Parameter parameters[] = {{sizeof(Types), std::is_pointer_v<Types>}..., {}};

  static constexpr unsigned offset(size_t i) { return i == 0 ? 0 : offset(i - 1) + padded(parameters[i - 1].size); }

  template <void (*kernel)(Types...), size_t... I>
  UNCHECKED static void call(const char* values, std::index_sequence<I...>) {
    kernel(*(const Types*)(values + std::integral_constant<unsigned, offset(I)>::value)...);
  }

  template <void (*kernel)(Types...)>
  static void run(const char* values) {
    call<kernel>(values, std::index_sequence_for<Types...>());
  }
};

template <class... Types>
Signature<Types...> signature_of(void (*)(Types...));

template <auto kernel, class S = decltype(signature_of(kernel))>
constexpr Kernel describe(const char* name, unsigned max_threads) {
  return {name, S::template run<kernel>, S::parameters, S::arity, max_threads};
}

}  // namespace emulator

#define EMULATE(name, max_threads) \
  extern "C" EXPORTED constexpr emulator::Kernel emulated_##name = emulator::describe<name>(#name, max_threads);

extern "C" __attribute__((visibility("hidden"))) char __ehdr_start[], __bss_start[], _end[];
extern "C" EXPORTED const emulator::Family emulated_family = {__ehdr_start, __bss_start, _end};

inline void __threadfence() { asm volatile("" ::: "memory"); }
inline void __threadfence_block() { __threadfence(); }
inline void __nanosleep(unsigned) { emulator::pause(); }
[[noreturn]] inline void __trap() { emulator::trap(); }

inline unsigned __ballot_sync(unsigned mask, int vote) { return warp(emulator::WarpOp::Ballot, mask, vote != 0); }
inline int __any_sync(unsigned mask, int vote) { return __ballot_sync(mask, vote) != 0; }
inline int __all_sync(unsigned mask, int vote) { return __ballot_sync(mask, !vote) == 0; }
inline void __syncwarp(unsigned mask = ~0u) { __ballot_sync(mask, 0); }

template <class T>
unsigned __match_any_sync(unsigned mask, T value) {
  return warp(emulator::WarpOp::Match, mask, emulator::bits<emulator::Word>(value));
}

#define SHUFFLE(name, source)                  \
  template <class T>                           \
  T name(unsigned mask, T value, unsigned n) { \
    return emulator::shuffle(mask, value, source); \
  }
SHUFFLE(__shfl_sync, n % 32)
SHUFFLE(__shfl_up_sync, emulator::lane() - n)
SHUFFLE(__shfl_down_sync, emulator::lane() + n)
SHUFFLE(__shfl_xor_sync, emulator::lane() ^ n)
#undef SHUFFLE

#define ATOMIC(name, result)                                                   \
  template <class T>                                                           \
  T name(T* address, std::common_type_t<T> value) {                            \
    return emulator::atomic(address, [=]([[maybe_unused]] T old) UNCHECKED { return result; }); \
  }
ATOMIC(atomicAdd, old + value)
ATOMIC(atomicSub, old - value)
ATOMIC(atomicAnd, old & value)
ATOMIC(atomicOr, old | value)
ATOMIC(atomicXor, old ^ value)
ATOMIC(atomicMin, value < old ? value : old)
ATOMIC(atomicMax, value > old ? value : old)
ATOMIC(atomicExch, value)
#undef ATOMIC

template <class T>
T atomicCAS(T* address, std::common_type_t<T> expected, std::common_type_t<T> value) {
  return emulator::atomic(address, [=](T old) UNCHECKED { return old == expected ? value : old; });
}

template <class T>
T __ldg(const T* address) {
  return *address;
}

template <class A, class B, class T = std::common_type_t<A, B>>
T min(A a, B b) {
  if constexpr (std::is_floating_point_v<T>) return fmin(T(a), T(b));
  return T(b) < T(a) ? b : a;
}

template <class A, class B, class T = std::common_type_t<A, B>>
T max(A a, B b) {
  if constexpr (std::is_floating_point_v<T>) return fmax(T(a), T(b));
  return T(b) > T(a) ? b : a;
}

inline int __popc(unsigned x) { return __builtin_popcount(x); }
inline int __popcll(unsigned long long x) { return __builtin_popcountll(x); }
inline int __ffs(int x) { return __builtin_ffs(x); }
inline int __ffsll(long long x) { return __builtin_ffsll(x); }
inline int __clz(int x) { return x ? __builtin_clz(x) : 32; }
inline int __clzll(long long x) { return x ? __builtin_clzll(x) : 64; }
inline unsigned __umulhi(unsigned a, unsigned b) { return (unsigned long long)a * b >> 32; }
inline unsigned long long __umul64hi(unsigned long long a, unsigned long long b) { return (unsigned __int128)a * b >> 64; }
inline long long __mul64hi(long long a, long long b) { return (__int128)a * b >> 64; }
inline long long __double_as_longlong(double x) { return emulator::bits<long long>(x); }
inline double __longlong_as_double(long long x) { return emulator::bits<double>(x); }
inline unsigned __float_as_uint(float x) { return emulator::bits<unsigned>(x); }
inline float __uint_as_float(unsigned x) { return emulator::bits<float>(x); }
