// The kernel with which package driver tests itself and the shared primitives, on a GPU or the emulator.
#include "common.cuh"

// Replaces values by their exclusive prefix sums. The launch is cooperative, and totals has a
// place for each block.
KERNEL probe_prefix_sums(u64* values, i64 n, u64* totals) {
  i64 share = (n + gridDim.x - 1) / gridDim.x;
  i64 from = min(n, share * blockIdx.x), to = min(n, from + share);
  u64 carried = 0;
  for (i64 tile = from; tile < to; tile += blockDim.x) {
    i64 i = tile + threadIdx.x;
    u64 total, before = block_exclusive_sum(i < to ? values[i] : 0, total);
    if (i < to) values[i] = carried + before;
    carried += total;
  }
  if (threadIdx.x == 0) totals[blockIdx.x] = carried;
  grid_sync();
  u64 earlier = 0;
  for (u32 block = lane_id(); block < blockIdx.x; block += WARP) earlier += totals[block];
  earlier = warp_sum(earlier);
  for (i64 i = from + threadIdx.x; i < to; i += blockDim.x) values[i] += earlier;
}
