// Counts the examples that each body of two binary atoms covers. device/scorer.go has the layout.
//
// A thread takes one example, one left relation and one word of right relations, so the bodies
// that cover the example fit in a register. The threads of a warp mostly share their example,
// and so read the same edges.
#include "common.cuh"

struct Adjacency {
  const i32* starts;
  const i32* ends;
  const u64* labels;
  const u64* any;
};

struct Graph {
  Adjacency out, in;
  i64 relations, words;
};

struct Pair {
  i32 x, y;
};

enum Shape { CHAIN, STAR, FAN_OUT, FAN_IN, SHAPES };

DEVICE bool has(const u64* sets, i64 words, i64 set, i64 relation) {
  return sets[set * words + relation / 64] >> (relation % 64) & 1;
}

// Returns the edge at a node that leads to another, or -1.
DEVICE i32 find_edge(const Adjacency& edges, i32 node, i32 other) {
  i32 low = edges.starts[node], end = edges.starts[node + 1];
  for (i32 high = end; low < high;) {
    i32 middle = low + (high - low) / 2;
    if (edges.ends[middle] < other) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low < end && edges.ends[low] == other ? low : -1;
}

// Returns a word of the relations r with left(x, z) and r(z, y). It walks the shorter list of edges.
DEVICE u64 chains(const Graph& g, Pair example, i64 left, i64 word) {
  u64 rights = 0;
  i32 leaving = g.out.starts[example.x], left_end = g.out.starts[example.x + 1];
  i32 arriving = g.in.starts[example.y], right_end = g.in.starts[example.y + 1];
  if (left_end - leaving <= right_end - arriving) {
    for (; leaving < left_end; leaving++) {
      if (!has(g.out.labels, g.words, leaving, left)) continue;
      i32 edge = find_edge(g.in, example.y, g.out.ends[leaving]);
      if (edge >= 0) rights |= g.in.labels[edge * g.words + word];
    }
    return rights;
  }
  for (; arriving < right_end; arriving++) {
    i32 edge = find_edge(g.out, example.x, g.in.ends[arriving]);
    if (edge >= 0 && has(g.out.labels, g.words, edge, left)) rights |= g.in.labels[arriving * g.words + word];
  }
  return rights;
}

DEVICE void count(u32* row, u64 rights) {
  for (; rights != 0; rights &= rights - 1) atomicAdd(row + __ffsll((i64)rights) - 1, 1u);
}

KERNEL score_bodies(Graph g, const Pair* examples, i64 positives, i64 first, i64 n, u32* counts) {
  GRID_STRIDE(i, n) {
    i64 item = first + i, word = item % g.words, left = item / g.words % g.relations, e = item / g.words / g.relations;
    Pair example = examples[e];
    if (!has(g.out.any, g.words, example.x, left)) continue;  // every shape starts with left(x, _)
    i64 table = g.relations * g.relations;
    u32* row = counts + (e < positives ? 0 : SHAPES * table) + left * g.relations + 64 * word;
    count(row + CHAIN * table, chains(g, example, left, word));
    i32 edge = find_edge(g.out, example.x, example.y);
    if (edge < 0) continue;
    u64 direct = g.out.labels[edge * g.words + word];
    count(row + FAN_OUT * table, direct);
    if (!has(g.out.labels, g.words, edge, left)) continue;
    count(row + STAR * table, direct);
    count(row + FAN_IN * table, g.in.any[example.y * g.words + word]);
  }
}
