// What every kernel family shares. NVRTC compiles a family with no header but ours, and the
// emulator compiles the same text for the host.
//
// Grids and blocks have one dimension, a block is a whole number of warps, and shared memory is
// static. The warp_ and block_ functions must be called by every thread of the warp or block.
#pragma once

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;
typedef int i32;
typedef long long i64;

#define KERNEL extern "C" __global__ void
#define DEVICE __device__ __forceinline__

#ifdef __CUDACC_RTC__
#define GRID_VARIABLE __device__
#define REQUIRE_COOPERATIVE_LAUNCH()
#endif

constexpr u32 WARP = 32;
constexpr u32 ALL_LANES = 0xffffffffu;
constexpr u32 BLOCK = 256;  // driver.Block

DEVICE u32 lane_id() { return threadIdx.x % WARP; }
DEVICE u32 warp_id() { return threadIdx.x / WARP; }
DEVICE u32 lanes_below() { return (1u << lane_id()) - 1; }
DEVICE i64 grid_thread() { return (i64)blockIdx.x * blockDim.x + threadIdx.x; }
DEVICE i64 grid_threads() { return (i64)gridDim.x * blockDim.x; }

// Runs i over 0 to n, with neighbouring threads at neighbouring places.
#define GRID_STRIDE(i, n) for (i64 i = grid_thread(); i < (i64)(n); i += grid_threads())

// Gives every lane the fold of all 32 values.
template <class T, class Fold>
DEVICE T warp_reduce(T value, Fold fold) {
  for (u32 distance = WARP / 2; distance > 0; distance /= 2) {
    value = fold(value, __shfl_xor_sync(ALL_LANES, value, distance));
  }
  return value;
}

template <class T>
DEVICE T warp_sum(T value) {
  return warp_reduce(value, [](T a, T b) { return a + b; });
}

// Gives a lane the sum of the values up to and including its own.
template <class T>
DEVICE T warp_inclusive_sum(T value) {
  for (u32 distance = 1; distance < WARP; distance *= 2) {
    T below = __shfl_up_sync(ALL_LANES, value, distance);
    if (lane_id() >= distance) value += below;
  }
  return value;
}

// Gives a thread the sum of the values before its own, and sets total to the block's sum.
template <class T>
DEVICE T block_exclusive_sum(T value, T& total) {
  __shared__ T warps[WARP];
  T inclusive = warp_inclusive_sum(value);
  if (lane_id() == WARP - 1) warps[warp_id()] = inclusive;
  __syncthreads();
  T before = inclusive - value;
  total = 0;
  for (u32 w = 0; w < blockDim.x / WARP; w++) {
    if (w < warp_id()) before += warps[w];
    total += warps[w];
  }
  __syncthreads();
  return before;
}

// One word serves every kernel of a family, because a device's launches are on one stream.
GRID_VARIABLE u32 grid_arrivals;

// Waits for every thread of a cooperative launch, and makes their writes visible. Each barrier
// adds 2^31 in all, so the top bit flips when the last block arrives and nothing needs resetting.
DEVICE void grid_sync() {
  REQUIRE_COOPERATIVE_LAUNCH();
  __syncthreads();
  if (threadIdx.x == 0) {
    constexpr u32 FLIP = 0x80000000u;
    __threadfence();
    u32 before = atomicAdd(&grid_arrivals, blockIdx.x == 0 ? FLIP - (gridDim.x - 1) : 1u);
    while (((before ^ *(volatile u32*)&grid_arrivals) & FLIP) == 0) __nanosleep(32);
    __threadfence();
  }
  __syncthreads();
}

// Lets a block heed driver.Scope.StopFlag. The flag lies across the bus, so it is read seldom.
struct Stop {
  const volatile u32* flag;
  u32 calls;

  DEVICE bool due() { return ++calls % 64 == 0; }
  // Every thread of the block calls this equally often, and all get the same answer.
  DEVICE bool asked() { return due() && __syncthreads_or(threadIdx.x == 0 && *flag); }
};
