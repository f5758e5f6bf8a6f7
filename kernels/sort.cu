// Puts rows in order: their columns are packed into as few bits as their ranges need, and sorted by radix.
#include "rows.cuh"
#include "value.cuh"

// Raises span[0] to the complement of a column's least order key, and span[1] to its greatest.
KERNEL sort_span(Column column, u32 type, Pool pool, i64 n, u64* span) {
  u64 low = 0, high = 0;
  GRID_STRIDE(row, n) {
    u64 key = pool.order_key(type, column.at(row));
    low = max(low, ~key), high = max(high, key);
  }
  auto greater = [](u64 a, u64 b) { return max(a, b); };
  low = warp_reduce(low, greater), high = warp_reduce(high, greater);
  if (lane_id() == 0) atomicMax(&span[0], low), atomicMax(&span[1], high);
}

KERNEL sort_start(u32* order, i64 n) {
  GRID_STRIDE(i, n) order[i] = (u32)i;
}

// Puts a column's order keys, less the least, above the first shift bits of the keys.
KERNEL sort_pack(Column column, u32 type, Pool pool, u64 least, u32 shift, const u32* order, i64 n, u64* keys) {
  GRID_STRIDE(i, n) {
    u64 part = pool.order_key(type, column.at(order[i])) - least;
    keys[i] = shift == 0 ? part : keys[i] | part << shift;
  }
}

constexpr u32 DIGITS = 256, WARPS = BLOCK / WARP;
static_assert(DIGITS == BLOCK, "a thread looks after a digit");

// Moves keys, and the order with them, stably by the byte at shift. Each warp has a stretch of the
// keys. The launch is cooperative, and counts has a place for each digit of each block.
KERNEL __launch_bounds__(BLOCK)
sort_pass(const u64* keys, const u32* order, i64 n, u32 shift, u32* counts, u64* keys_out, u32* order_out) {
  __shared__ u32 places[WARPS][DIGITS];
  u32 *mine = places[warp_id()], digit = threadIdx.x;
  i64 share = (n + grid_threads() - 1) / grid_threads() * WARP;
  i64 from = min(n, grid_thread() / WARP * share), to = min(n, from + share);

  for (u32 w = 0; w < WARPS; w++) places[w][digit] = 0;
  __syncthreads();
  for (i64 i = from + lane_id(); i < to; i += WARP) atomicAdd(&mine[(keys[i] >> shift) % DIGITS], 1u);
  __syncthreads();
  u32 in_block = 0;
  for (u32 w = 0; w < WARPS; w++) {
    u32 count = places[w][digit];
    places[w][digit] = in_block, in_block += count;
  }
  counts[blockIdx.x * DIGITS + digit] = in_block;
  grid_sync();

  u32 in_grid = 0, start = 0, total;
  for (u32 block = 0; block < gridDim.x; block++) {
    if (block == blockIdx.x) start = in_grid;
    in_grid += counts[block * DIGITS + digit];
  }
  start += block_exclusive_sum(in_grid, total);
  for (u32 w = 0; w < WARPS; w++) places[w][digit] += start;
  __syncthreads();

  for (i64 tile = from; tile < to; tile += WARP) {
    i64 i = tile + lane_id();
    u64 key = i < to ? keys[i] : 0;
    u32 own = i < to ? (u32)(key >> shift) % DIGITS : DIGITS;
    u32 peers = __match_any_sync(ALL_LANES, own), rank = __popc(peers & lanes_below()), place = 0;
    if (rank == 0 && i < to) place = atomicAdd(&mine[own], (u32)__popc(peers));
    place = __shfl_sync(ALL_LANES, place, __ffs(peers) - 1) + rank;
    if (i < to) keys_out[place] = key, order_out[place] = order[i];
  }
}
