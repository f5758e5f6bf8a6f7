// Kernels that test the emulator itself, most of them by being wrong. They are not in the engine.
#include "../common.cuh"

KERNEL store(u32* values, i64 index) { values[index] = 1; }
KERNEL store_through(u32** pointer) { **pointer = 1; }
KERNEL __launch_bounds__(64) bounded() {}
KERNEL meet_grid() { grid_sync(); }
KERNEL shuffle_without_caller(u32* out) { *out = __shfl_sync(1, threadIdx.x, 0); }

KERNEL store_shared(u32* out, i64 index) {
  __shared__ u32 tile[32];
  tile[index] = 1;
  __syncthreads();
  *out = tile[threadIdx.x];
}

KERNEL split_barrier() {
  if (threadIdx.x % 2) {
    __syncthreads();
  } else {
    __syncthreads();
  }
}

KERNEL deadlock() {
  if (threadIdx.x == 0) __syncthreads(); else __syncwarp();
}

// Notes the order in which threads arrive.
KERNEL take_tickets(u32* tickets) { tickets[1 + atomicAdd(tickets, 1u)] = grid_thread(); }

// Reverses each block's values, and is right only if it waits.
KERNEL reverse(u32* out, bool wait) {
  __shared__ u32 tile[BLOCK];
  tile[threadIdx.x] = grid_thread();
  if (wait) __syncthreads();
  out[grid_thread()] = tile[blockDim.x - 1 - threadIdx.x];
}

KERNEL warp_operations(u32* out) {
  u32 lane = lane_id();
  out += 5 * grid_thread();
  out[0] = __ballot_sync(ALL_LANES, lane % 3 == 0);
  out[1] = __match_any_sync(ALL_LANES, lane / 4);
  out[2] = __shfl_down_sync(ALL_LANES, threadIdx.x, 5);
  out[3] = __shfl_sync(lane < 16 ? 0xffff : 0xffff0000, threadIdx.x, lane < 16 ? 3 : 19);
  out[4] = __syncthreads_count(threadIdx.x < 40);
}
