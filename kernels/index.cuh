// Hash indexes on tables that only grow. Extending one costs what the new rows cost.
#pragma once

#include "rows.cuh"

// The rows with one key: list[start] and the next size - 1, in a stretch with room for more.
struct Group {
  u32 row;  // one more than a row that has the key; 0 in a free slot
  u32 start, size, room;
};

// Where a new row goes in its group.
struct Place {
  u32 group, rank;
};

// Holds the distinct projections of some rows on width columns, each as one row that has it.
struct HashIndex {
  Rows rows;
  const u32* columns;
  u32* members;   // by all the columns, one more than a row; null if nothing needs it
  Group* groups;  // by the first keys columns; null if nothing needs it
  u32* list;
  Place* places;  // by row
  u32 table, keys, width, slots;
  u32 built;  // rows so far
  u32 used;   // of the list
  u32 slack;  // a group that moves takes this many times its size
  u32 unused;

  template <class Key>
  DEVICE bool agrees(u32 row, u32 n, Key key) const {
    for (u32 i = 0; i < n; i++) {
      if (rows.at(row, columns[i]) != key(i)) return false;
    }
    return true;
  }

  template <class Key>
  DEVICE bool has(Key key) const {
    for (u32 slot = first_slot(hash_of(width, key), slots);; slot = next_slot(slot, slots)) {
      u32 member = members[slot];
      if (member == 0 || agrees(member - 1, width, key)) return member != 0;
    }
  }

  // A key that no row has gives an empty group.
  template <class Key>
  DEVICE const Group& find(Key key) const {
    for (u32 slot = first_slot(hash_of(keys, key), slots);; slot = next_slot(slot, slots)) {
      const Group& group = groups[slot];
      if (group.row == 0 || agrees(group.row - 1, keys, key)) return group;
    }
  }

  // Returns the slot for a row's first n columns, which the row takes if it is the first to have them.
  template <class Word>
  DEVICE u32 claim(u32 row, u32 n, Word word) const {
    auto key = [&](u32 i) { return rows.at(row, columns[i]); };
    for (u32 slot = first_slot(hash_of(n, key), slots);; slot = next_slot(slot, slots)) {
      u32 holder = *(volatile u32*)word(slot);
      if (holder == 0) holder = atomicCAS(word(slot), 0u, row + 1);
      if (holder == 0 || agrees(holder - 1, n, key)) return slot;
    }
  }

  // New rows are counted, then given room, then listed, with a barrier of the grid after each stage.
  DEVICE void count(u32 row) const {
    bool first = !members || *(volatile u32*)&members[claim(row, width, [&](u32 slot) { return &members[slot]; })] == row + 1;
    if (!groups) return;
    Place place{NO_ROW, 0};
    if (first) {
      place.group = claim(row, keys, [&](u32 slot) { return &groups[slot].row; });
      place.rank = atomicAdd(&groups[place.group].size, 1u);
    }
    places[row] = place;
  }

  // The first row that does not fit moves its group.
  DEVICE void make_room(u32 row) {
    if (!groups || places[row].group == NO_ROW) return;
    Group& group = groups[places[row].group];
    if (places[row].rank != group.room) return;
    u32 room = group.size * slack, start = atomicAdd(&used, room);
    for (u32 i = 0; i < group.room; i++) list[start + i] = list[group.start + i];
    group.start = start, group.room = room;
  }

  DEVICE void enlist(u32 row) const {
    if (groups && places[row].group != NO_ROW) list[groups[places[row].group].start + places[row].rank] = row;
  }
};
