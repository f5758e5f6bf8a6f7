// Sets of rows. Removing duplicates, union and difference are all insertion: the rows that a set
// gains from a relation are those that it lacked.
#include "rows.cuh"

// Gives slots to the first n rows of an otherwise empty set. They are distinct.
KERNEL rows_enter(Set set, i64 n) {
  u32 size = 2 * (u32)set.capacity;
  GRID_STRIDE(row, n) {
    u64 hash = hash_of(set.rows.arity, [&](u32 column) { return set.rows.at(row, column); });
    u32 slot = first_slot(hash, size);
    while (atomicCAS(&set.slots[slot], 0ull, Set::tag_of(hash) | (u64)row) != 0) slot = next_slot(slot, size);
  }
}

// Adds n rows to a set that has room for them. If numbers is not null, it gets the number of each.
KERNEL rows_insert(Set set, u32* count, const Column* columns, i64 n, u32* numbers) {
  GRID_STRIDE(i, n) {
    u32 row = set.insert(count, [&](u32 column) { return columns[column].at(i); });
    if (numbers) numbers[i] = row;
  }
}

// Copies values in the order of some row numbers, or as they are if there are none.
KERNEL rows_gather(Column from, const u32* order, i64 n, Column to) {
  GRID_STRIDE(i, n) to.put(i, from.at(order ? order[i] : i));
}

constexpr u32 SKETCH = 64;  // registers for a column

// Makes a HyperLogLog sketch of each column, from which the host estimates its distinct values.
KERNEL rows_sketch(Rows rows, i64 n, u32* sketches) {
  GRID_STRIDE(cell, n * rows.arity) {
    u32 column = cell % rows.arity;
    u64 hash = hash_of(2, [&](u32) { return rows.at(cell / rows.arity, column); });
    u32 *place = &sketches[column * SKETCH + first_slot(hash, SKETCH)], zeros = __clz((int)(hash >> 24)) + 1;
    if (*(volatile u32*)place < zeros) atomicMax(place, zeros);
  }
}
