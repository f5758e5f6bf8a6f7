// Semi-naive evaluation of a stratum in one cooperative launch.
//
// Tables only grow, and a round reads only rows from before it. A round that finds a table full
// leaves the extents where they were, so the host can enlarge the table and run that round again.
#include "join.cuh"

template <class Stage>
DEVICE void for_unindexed_rows(const Program& p, Stage stage) {
  for (u32 i = 0; i < p.index_count; i++) {
    HashIndex& index = p.indexes[i];
    GRID_STRIDE(row, p.extent(index.table).end - index.built) stage(index, index.built + (u32)row);
  }
  grid_sync();
}

DEVICE void extend_indexes(const Program& p) {
  for_unindexed_rows(p, [](HashIndex& index, u32 row) { index.count(row); });
  for_unindexed_rows(p, [](HashIndex& index, u32 row) { index.make_room(row); });
  for_unindexed_rows(p, [](HashIndex& index, u32 row) { index.enlist(row); });
}

// Makes the round's output the next one's new rows, and gives the verdict. One block calls it.
DEVICE void end_round(const Program& p, u32 round) {
  for (u32 i = threadIdx.x; i < p.index_count; i += blockDim.x) p.indexes[i].built = p.extent(p.indexes[i].table).end;
  bool whole = __syncthreads_and(!p.halted()), fresh = false;
  for (u32 i = threadIdx.x; whole && i < p.table_count; i += blockDim.x) {
    Extent& extent = p.extent(i);
    if (round > 1) extent.old = extent.end;  // the first round joins no new rows
    extent.end = extent.count;
    fresh |= i < p.head_count && extent.old < extent.end;
  }
  fresh = __syncthreads_or(fresh);
  if (threadIdx.x != 0) return;
  if (whole) {
    if (!fresh || !p.recursive) p.halt(COMPLETE);
    else if (round > p.last_round) p.halt(UNENDING);
    else if (round % 64 == 0 && *p.stop) p.halt(STOPPED);
    else p.receipt->round = round + 1;
  }
  p.receipt->verdict = *(volatile u32*)&p.receipt->status;
}

KERNEL __launch_bounds__(BLOCK) fixpoint_run(Program p, u32 first_round) {
  u32 ticks = 0;
  for (u32 round = first_round; p.receipt->verdict == RUNNING; round++) {
    if (round == first_round ? p.index_count : p.indexes_grow) extend_indexes(p);
    for (u32 level = 0; level < p.levels; level++) {
      for (u32 i = 0; i < p.pipeline_count; i++) {
        if (p.pipelines[i].level == level && p.pipelines[i].opening == (round == 1)) run_pipeline(p, i, ticks);
      }
      grid_sync();
    }
    if (blockIdx.x == 0) end_round(p, round);
    grid_sync();
  }
}
