// Runs pipelines. No intermediate result is stored: a thread holds one partial solution in its
// registers, and backtracks. A JOIN of one access is a hash join. One of several binds a variable by
// walking the smallest candidate set and probing the rest, which is the worst-case-optimal join.
#pragma once

#include "program.cuh"

// No loop this long would end, and a block's sum of such lengths cannot overflow.
constexpr u64 ENDLESS = 1ull << 52;
// A thread looks at the status, and at the host's flag, once in this many answers.
constexpr u32 STATUS_INTERVAL = 1 << 8, FLAG_INTERVAL = 1 << 12;

// One thread's part in one pipeline.
struct Joiner {
  const Program& p;
  Pipeline& pipeline;
  const Step* steps;
  u32& ticks;
  u64 *own, *owner;  // registers below inherited are read from the thread whose row this one extends
  u32 inherited;
  i64 stride;
  bool halted;
  u32 weighed_row;  // solutions for one row are added up before they go to its weight
  u64 weight;

  enum State : u32 { CHOSEN = 1, LEFT, NEXT };  // registers, counted back from a loop's target

  DEVICE u64 get(i32 operand) const {
    if (operand < 0) return p.constants[~operand];
    return ((u32)operand < inherited ? owner : own)[operand * stride];
  }
  DEVICE void set(u32 target, u64 v) const { own[target * stride] = v; }
  DEVICE auto values(u32 operands) const {
    return [this, list = p.words + operands](u32 i) { return get(list[i]); };
  }

  DEVICE void tick() {
    if (++ticks % FLAG_INTERVAL == 0 && *p.stop) p.halt(STOPPED);
    if (ticks % STATUS_INTERVAL == 0) halted = p.halted();
  }

  DEVICE bool compute(const Step& step) const {
    for (u32 i = 0; i < step.count; i++) {
      const Operation& op = p.operations[step.first + i];
      u64 v;
      if (op.code == SKIP_UNLESS) {
        if (!get(op.a)) i += op.target;
      } else if (operate(p.pool, op, get(op.a), get(op.b), v)) {
        set(op.target, v);
      } else {
        if (step.kind == TEST) p.warned(pipeline.rule) = 1;
        return step.kind == SCREEN;
      }
    }
    return get(step.a) != 0;
  }

  DEVICE bool passes(const Step& step) const {
    if (step.kind >= TEST) return compute(step);
    const Access& access = p.accesses[step.first];
    return p.indexes[access.source].has(values(access.operands)) == (step.kind == PROBE);
  }

  // Finds where a loop's candidates are, and returns their number.
  DEVICE u64 open(const Step& step) const {
    u64 next = 0, left = ENDLESS;
    if (step.kind == JOIN) {
      for (u32 i = step.first; i < step.first + step.count && left > 0; i++) {
        const Group& group = p.indexes[p.accesses[i].source].find(values(p.accesses[i].operands));
        if (group.size < left) next = group.start, left = group.size, set(step.target - CHOSEN, i);
      }
    } else if (step.kind == BETWEEN) {
      next = get(step.a);
      left = (i64)next > (i64)get(step.b) ? 0 : min(get(step.b) - next, ENDLESS) + 1;
    } else if (step.kind == EQUALS) {
      double x = as_double(step.b, get(step.a));
      left = isnan(x) ? 0 : x == 0 ? 2 : 1;
    } else {
      const Extent& extent = p.extent(p.accesses[step.first].source);
      next = step.kind == SCAN_ALL ? 0 : step.kind == SCAN_NEW ? extent.old : extent.end;
      left = (step.kind == SCAN_OUTPUT ? extent.count : extent.end) - next;
    }
    set(step.target - NEXT, next), set(step.target - LEFT, left);
    return left;
  }

  // Registers are numbered as they are bound, so an operand that is not the next one is a value to check.
  DEVICE bool unify(const Access& access, const Rows& rows, u64 row, u32 target) const {
    for (u32 i = access.keys; i < access.width; i++) {
      u64 v = rows.at(row, p.words[access.columns + i]);
      i32 operand = p.words[access.operands + i];
      if (operand == (i32)target) set(target++, v);
      else if (get(operand) != v) return false;
    }
    return true;
  }

  // Binds an open loop's variables to the candidate at a position, and reports whether it is an answer.
  DEVICE bool take(const Step& step, u64 position) {
    tick();
    if (step.kind == BETWEEN) return set(step.target, position), true;
    if (step.kind == EQUALS) return set(step.target, get(step.a) ^ position << (step.b == F32 ? 31 : 63)), true;
    if (step.kind != JOIN) {
      const Access& access = p.accesses[step.first];
      return unify(access, p.tables[access.source].set.rows, position, step.target);
    }
    u32 chosen = (u32)get(step.target - CHOSEN);
    const HashIndex& index = p.indexes[p.accesses[chosen].source];
    if (!unify(p.accesses[chosen], index.rows, index.list[position], step.target)) return false;
    for (u32 i = step.first; i < step.first + step.count; i++) {
      if (i != chosen && !p.indexes[p.accesses[i].source].has(values(p.accesses[i].operands))) return false;
    }
    return true;
  }

  // Moves an open loop to its next answer.
  DEVICE bool advance(const Step& step) {
    u64 next = get(step.target - NEXT), left = get(step.target - LEFT);
    bool found = false;
    for (; left > 0 && !found && !halted; left--) found = take(step, next++);
    set(step.target - NEXT, next), set(step.target - LEFT, left);
    return found;
  }

  DEVICE u64 count_answers(const Step& step) {
    u64 candidates = open(step), answers = 0;
    if (step.count == 1 && step.a) return candidates;  // a says that the access checks nothing
    while (advance(step)) answers++;
    return answers;
  }

  DEVICE void flush() {
    if (weight > 0) atomicAdd(&p.tables[pipeline.table].weights[weighed_row], weight);
    weight = 0;
  }

  DEVICE void emit(u64 solutions) {
    const Table& table = p.tables[pipeline.table];
    u32 row = table.set.insert(&p.extent(pipeline.table).count, values(pipeline.operands));
    if (row == NO_ROW) {
      p.halt(FULL), halted = true;
    } else if (table.weights) {
      if (row != weighed_row) flush();
      weighed_row = row, weight += solutions;
    } else if (pipeline.resume < 0) {
      *(volatile u32*)&pipeline.settled = 1;
    }
  }

  // Reports whether the steps from from up to to, none of which is a loop, all go on.
  DEVICE bool all_pass(u32 from, u32 to) const {
    while (from < to && passes(steps[from])) from++;
    return from == to;
  }

  // Emits every solution that extends the steps before from.
  DEVICE void search(i32 from) {
    bool forward = true;
    for (i32 at = from; at >= from && !halted;) {
      if (at == pipeline.counted) {
        u64 solutions = at == pipeline.steps ? 1 : count_answers(steps[at]);
        if (solutions > 0) emit(solutions);
        at = pipeline.resume, forward = false;
        continue;
      }
      const Step& step = steps[at];
      if (step.kind < PROBE && forward) open(step);
      forward = step.kind < PROBE ? advance(step) : passes(step);
      at = forward ? at + 1 : step.back;
    }
  }

  // Shares the inner loop of a tile's rows evenly among the block, however skewed they are: each
  // thread counts its row's candidates, a scan numbers them all, and any thread materialises any.
  DEVICE void share(bool live) {
    __shared__ u64 starts[BLOCK];
    const Step& inner = steps[pipeline.inner];
    u64 total;
    starts[threadIdx.x] = block_exclusive_sum(live ? open(inner) : 0, total);
    __syncthreads();
    inherited = inner.target;
    for (u64 item = threadIdx.x; item < total && !halted; item += blockDim.x) {
      u32 holder = 0;
      for (u32 half = blockDim.x / 2; half > 0; half /= 2) {
        if (starts[holder + half] <= item) holder += half;
      }
      owner = own - threadIdx.x + holder;
      if (take(inner, get(inner.target - NEXT) + item - starts[holder])) search(pipeline.inner + 1);
    }
    inherited = 0;
  }

  // Every thread of the block calls this. Blocks take tiles of the outer loop by turns, from the one
  // whose turn is 0, and a short loop is cut finely so that all have some.
  DEVICE void run(u32 turn) {
    if (pipeline.outer == pipeline.steps) {
      if (turn == 0 && threadIdx.x == 0 && !p.halted()) search(0);
      return;
    }
    const Step& outer = steps[pipeline.outer];
    u64 n = all_pass(0, pipeline.outer) ? open(outer) : 0;
    u64 tile = min((n + gridDim.x - 1) / gridDim.x, (u64)blockDim.x);
    for (u64 start = turn * tile; start < n; start += gridDim.x * tile) {
      if (__syncthreads_or(threadIdx.x == 0 && (p.halted() || *(volatile u32*)&pipeline.settled))) break;
      bool live = threadIdx.x < min(tile, n - start) && take(outer, get(outer.target - NEXT) + start + threadIdx.x);
      if (pipeline.inner < pipeline.steps) share(live && all_pass(pipeline.outer + 1, pipeline.inner));
      else if (live) search(pipeline.outer + 1);
    }
    if (turn * tile < n) __syncthreads();  // others may still be reading this thread's registers
  }
};

DEVICE void run_pipeline(const Program& p, u32 number, u32& ticks) {
  Pipeline& pipeline = p.pipelines[number];
  u64* registers = p.registers + grid_thread();
  Joiner joiner{p, pipeline, p.steps + pipeline.first, ticks, registers, registers, 0, grid_threads(), false, 0, 0};
  joiner.run((blockIdx.x + number) % gridDim.x);
  joiner.flush();
}
