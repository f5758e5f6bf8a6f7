// Rows in device memory, and the hash set that keeps them distinct.
#pragma once

#include "common.cuh"

constexpr u32 NO_ROW = 0xffffffffu;

// Rows lie one after another, so comparing one touches one place. Cells have 32 bits unless a column needs 64.
struct Rows {
  void* cells;
  u32 arity, wide;

  DEVICE u64 at(u64 row, u32 column) const {
    u64 cell = row * arity + column;
    return wide ? ((const u64*)cells)[cell] : ((const u32*)cells)[cell];
  }
  // For a row that another block may have written since the last barrier.
  DEVICE u64 recent(u64 row, u32 column) const {
    u64 cell = row * arity + column;
    return wide ? ((const volatile u64*)cells)[cell] : ((const volatile u32*)cells)[cell];
  }
  DEVICE void put(u64 row, u32 column, u64 v) const {
    u64 cell = row * arity + column;
    if (wide) ((u64*)cells)[cell] = v;
    else ((u32*)cells)[cell] = (u32)v;
  }
};

// One column of an array or of some Rows.
struct Column {
  void* first;
  u32 stride, wide;

  DEVICE u64 at(u64 row) const { return Rows{first, stride, wide}.at(row, 0); }
  DEVICE void put(u64 row, u64 v) const { Rows{first, stride, wide}.put(row, 0, v); }
};

// Hashes key(0) to key(width - 1).
template <class Key>
DEVICE u64 hash_of(u32 width, Key key) {
  u64 hash = 0x243f6a8885a308d3;
  for (u32 i = 0; i < width; i++) {
    hash = (hash ^ key(i)) * 0x9e3779b97f4a7c15;
    hash ^= hash >> 32;
  }
  return hash * 0xd6e8feb86659fd93;
}

DEVICE u32 first_slot(u64 hash, u32 slots) { return __umulhi((u32)(hash >> 32), slots); }
DEVICE u32 next_slot(u32 slot, u32 slots) { return slot + 1 == slots ? 0 : slot + 1; }

// A set to which any thread may add rows. It has two slots for each row that it can hold. A slot
// is 0, or a tag from the hash above a row's number, which is NO_ROW while the row is being written.
struct Set {
  Rows rows;
  u64* slots;
  u64 capacity;

  DEVICE static u64 tag_of(u64 hash) { return (hash | 1) << 32; }

  // Returns the number of the row key(0), key(1) and so on, after adding it if it is new; or NO_ROW
  // if it has no room. A count past the capacity says that this has happened.
  template <class Key>
  DEVICE u32 insert(u32* count, Key key) const {
    u64 hash = hash_of(rows.arity, key), tag = tag_of(hash);
    u32 size = 2 * (u32)capacity, slot = first_slot(hash, size);
    for (u32 passed = 0; passed < size;) {
      u64 seen = *(volatile u64*)&slots[slot];
      if (seen == 0) seen = atomicCAS(&slots[slot], 0ull, tag | NO_ROW);
      if (seen == 0) return append(count, slot, tag, key);
      if (seen == (tag | NO_ROW)) {
        __nanosleep(32);
      } else if (seen >> 32 == tag >> 32 && holds((u32)seen, key)) {
        return (u32)seen;
      } else {
        slot = next_slot(slot, size), passed++;
      }
    }
    atomicMax(count, (u32)capacity + 1);
    return NO_ROW;
  }

  template <class Key>
  DEVICE u32 append(u32* count, u32 slot, u64 tag, Key key) const {
    u32 row = atomicAdd(count, 1u);
    if (row >= capacity) return atomicExch(&slots[slot], 0ull), NO_ROW;
    for (u32 column = 0; column < rows.arity; column++) rows.put(row, column, key(column));
    __threadfence();
    atomicExch(&slots[slot], tag | row);
    return row;
  }

  template <class Key>
  DEVICE bool holds(u32 row, Key key) const {
    __threadfence();
    for (u32 column = 0; column < rows.arity; column++) {
      if (rows.recent(row, column) != key(column)) return false;
    }
    return true;
  }
};
