// Runs a launch. Every CUDA thread is a fiber, and the next to run is drawn at random from those
// of the block that are ready. Threads change over at barriers and warp operations, and now and
// then at an atomic or any other access to memory. Blocks run in a shuffled order: one after
// another, or by turns if the launch is cooperative.
//
// Families are compiled with GCC's address checks as calls, which arrive at the end of this file.
#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <vector>

#include "machine.h"

#ifndef __x86_64__
#error "the emulator switches fibers in x86-64 assembly"
#endif

// Saves the caller's registers and stack in *from, and resumes the stack to.
extern "C" void switch_stack(void** from, void* to);
asm(R"(.text
.hidden switch_stack
.globl switch_stack
switch_stack:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  ret)");

Index threadIdx, blockIdx, blockDim, gridDim;

namespace emulator {
namespace {

// build.py bounds a frame at half a stack. The odd size spreads the stacks' tops over the cache.
constexpr size_t STACK = (64 << 10) + 320, SAVED_REGISTERS = 6;
constexpr size_t RESIDENT = MULTIPROCESSORS * BLOCKS_PER_MULTIPROCESSOR, STACKS = RESIDENT * MAX_THREADS + 1;
constexpr unsigned MEAN_ACCESSES_PER_TURN = 256, ATOMICS_PER_TURN = 4;
constexpr Word UNDEFINED = 0xcdcdcdcdcdcdcdcd;

struct Thread {
  void* saved;  // null until it has started
  char* stack;
};

struct Warp {
  unsigned alive, waiting;
  unsigned masks[32], sources[32];
  WarpOp ops[32];
  Word values[32], results[32];
};

struct Block {
  unsigned index, alive, readied, arrived, votes, voted;
  int line;
  uint16_t ready[MAX_THREADS], at_barrier[MAX_THREADS];
  Thread threads[MAX_THREADS];
  Warp warps[MAX_THREADS / 32];
  std::vector<char> shared;  // while another block runs
};

Block blocks[RESIDENT], *block;
Launch launch;
CUresult outcome;
void* scheduler;
char* stacks;
std::vector<char*> spare_stacks;
uint64_t random_state = 1;
unsigned accesses_left = 1;

unsigned random_below(unsigned n) {
  random_state = random_state * 6364136223846793005 + 1442695040888963407;
  return (random_state >> 32) * n >> 32;
}

[[noreturn]] void fault(CUresult code, const char* what, uintptr_t detail) {
  outcome = refuse(code, "%s, block %u, thread %u: %s %#zx", launch.kernel->name, blockIdx.x, threadIdx.x, what, detail);
  void* abandoned;
  switch_stack(&abandoned, scheduler);
  __builtin_unreachable();
}

void make_ready(unsigned thread) { block->ready[block->readied++] = thread; }

Thread& draw_thread() {
  uint16_t& drawn = block->ready[random_below(block->readied)];
  threadIdx.x = drawn;
  drawn = block->ready[--block->readied];
  return block->threads[threadIdx.x];
}

void run_fiber();

void resume(void** from, Thread& thread) {
  if (!thread.saved) {
    thread.stack = spare_stacks.back();
    spare_stacks.pop_back();
    void** entry = (void**)(thread.stack + STACK) - 2;
    *entry = (void*)run_fiber;
    thread.saved = entry - SAVED_REGISTERS;
  }
  if (from != &thread.saved) switch_stack(from, thread.saved);
}

void require_progress() {
  if (block->readied == 0) fault(CUDA_ERROR_LAUNCH_FAILED, "deadlock; threads left:", block->alive);
}

// Runs other threads until the caller is drawn again.
void suspend() {
  require_progress();
  void** from = &block->threads[threadIdx.x].saved;
  resume(from, draw_thread());
}

void yield() {
  make_ready(threadIdx.x);
  suspend();
}

void open_barrier_if_full() {
  if (block->arrived != block->alive) return;
  for (unsigned i = 0; i < block->arrived; i++) make_ready(block->at_barrier[i]);
  block->voted = block->votes;
  block->arrived = block->votes = 0;
}

#define FOR_LANES(lane, mask) for (unsigned rest = (mask), lane; rest && (lane = __builtin_ctz(rest), true); rest &= rest - 1)

// Completes the operation that a lane waits in, if all the lanes it names have come to it.
void complete_if_gathered(unsigned index, unsigned waiter) {
  Warp& w = block->warps[index];
  unsigned lanes = w.masks[waiter] & w.alive, ballot = 0;
  if (lanes & ~w.waiting) return;
  FOR_LANES(lane, lanes) {
    if (w.masks[lane] != w.masks[waiter] || w.ops[lane] != w.ops[waiter]) return;
    ballot |= unsigned(w.values[lane] != 0) << lane;
  }
  FOR_LANES(lane, lanes) {
    Word result = ballot;
    if (w.ops[lane] == WarpOp::Shuffle) {
      result = lanes >> w.sources[lane] & 1 ? w.values[w.sources[lane]] : UNDEFINED;
    } else if (w.ops[lane] == WarpOp::Match) {
      result = 0;
      for (unsigned other = 0; other < 32; other++) result |= Word(w.values[other] == w.values[lane]) << other;
      result &= lanes;
    }
    w.results[lane] = result;
    make_ready(index * 32 + lane);
  }
  w.waiting &= ~lanes;
}

// Nobody waits for a thread that has returned.
void leave() {
  unsigned index = threadIdx.x / 32;
  Warp& w = block->warps[index];
  w.alive &= ~(1u << threadIdx.x % 32);
  FOR_LANES(lane, w.waiting) {
    if (w.waiting >> lane & 1) complete_if_gathered(index, lane);
  }
  block->alive--;
  open_barrier_if_full();
}

// A thread that has not started takes over the stack of one that has ended, with no switch.
void run_fiber() {
  char* stack = block->threads[threadIdx.x].stack;
  void* next = nullptr;
  while (!next) {
    block->threads[threadIdx.x] = {stack, stack};
    launch.kernel->run(launch.values);
    leave();
    if (block->alive > 0) require_progress();
    next = block->alive > 0 ? draw_thread().saved : scheduler;
  }
  spare_stacks.push_back(stack);
  void* ended;
  switch_stack(&ended, next);
}

void start_block(Block& b, unsigned index) {
  b.index = index;
  b.alive = b.readied = launch.threads;
  b.arrived = b.votes = 0;
  std::iota(b.ready, b.ready + launch.threads, 0);
  std::fill_n(b.threads, launch.threads, Thread{});
  for (unsigned first = 0; first < launch.threads; first += 32) {
    b.warps[first / 32].alive = ~0u >> (32 - std::min(32u, launch.threads - first));
    b.warps[first / 32].waiting = 0;
  }
  b.shared.clear();
}

// Runs a block until it ends, faults or pauses. Its shared memory starts as garbage.
void run_block(Block& b) {
  char *shared = launch.family->shared, *end = launch.family->end;
  if (b.shared.empty()) memset(shared, 0xcd, end - shared);
  std::copy(b.shared.begin(), b.shared.end(), shared);
  block = &b;
  blockIdx.x = b.index;
  resume(&scheduler, draw_thread());
  if (b.alive > 0) b.shared.assign(shared, end);
}

void gather_stacks() {
  if (!stacks) {
    stacks = (char*)mmap(nullptr, STACKS * STACK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  }
  if (spare_stacks.size() == STACKS) return;
  spare_stacks.clear();
  for (size_t i = 0; i < STACKS; i++) spare_stacks.push_back(stacks + i * STACK);
}

__attribute__((noinline)) void check_elsewhere(uintptr_t address, size_t size) {
  if (address >= (uintptr_t)launch.family->start && address + size <= (uintptr_t)launch.family->end) return;
  if (address >= (uintptr_t)launch.values && address + size <= (uintptr_t)launch.values + launch.bytes) return;
  if (!memory::pinned(address, size)) fault(CUDA_ERROR_ILLEGAL_ADDRESS, "access to memory that is not the device's, at", address);
}

inline void check(uintptr_t address, size_t size, size_t alignment) {
  if (address & (alignment - 1)) fault(CUDA_ERROR_MISALIGNED_ADDRESS, "misaligned access at", address);
  if (memory::in_arena(address)) {
    if (!memory::live(address, size)) fault(CUDA_ERROR_ILLEGAL_ADDRESS, "access out of bounds or after free, at", address);
  } else if (address - (uintptr_t)stacks >= STACKS * STACK) {
    check_elsewhere(address, size);
  }
}

inline void access(uintptr_t address, size_t size, size_t alignment) {
  check(address, size, alignment);
  if (--accesses_left == 0) {
    accesses_left = 1 + random_below(2 * MEAN_ACCESSES_PER_TURN);
    yield();
  }
}

}  // namespace

void seed_schedule(uint64_t seed) { random_state = seed, accesses_left = 1; }

CUresult execute(const Launch& next) {
  launch = next;
  outcome = CUDA_SUCCESS;
  blockDim = {launch.threads, 1, 1};
  gridDim = {launch.blocks, 1, 1};
  gather_stacks();
  std::vector<unsigned> unstarted(launch.blocks);
  std::iota(unstarted.begin(), unstarted.end(), 0);
  unsigned resident = launch.cooperative ? launch.blocks : 1;
  while (!unstarted.empty() && outcome == CUDA_SUCCESS) {
    for (unsigned i = 0; i < resident; i++) {
      std::swap(unstarted[random_below(unstarted.size())], unstarted.back());
      start_block(blocks[i], unstarted.back());
      unstarted.pop_back();
    }
    for (unsigned left = resident; left > 0 && outcome == CUDA_SUCCESS;) {
      Block& b = blocks[random_below(resident)];
      if (b.alive > 0) run_block(b), left -= b.alive == 0;
    }
  }
  return outcome;
}

Word warp(WarpOp op, unsigned mask, Word value, unsigned source) {
  unsigned index = threadIdx.x / 32, lane = threadIdx.x % 32;
  if (!(mask >> lane & 1)) fault(CUDA_ERROR_ILLEGAL_INSTRUCTION, "the caller is not in its warp operation's mask", mask);
  Warp& w = block->warps[index];
  w.masks[lane] = mask, w.ops[lane] = op, w.values[lane] = value, w.sources[lane] = source;
  w.waiting |= 1u << lane;
  complete_if_gathered(index, lane);
  suspend();
  return w.results[lane];
}

unsigned barrier(int line, bool vote) {
  if (block->arrived > 0 && block->line != line) fault(CUDA_ERROR_LAUNCH_FAILED, "threads wait at different barriers; line", line);
  block->line = line;
  block->votes += vote;
  block->at_barrier[block->arrived++] = threadIdx.x;
  open_barrier_if_full();
  suspend();
  return block->voted;
}

void before_atomic(const volatile void* address, unsigned size) {
  check((uintptr_t)address, size, size);
  if (random_below(ATOMICS_PER_TURN) == 0) yield();
}

void pause() {
  if (!launch.cooperative) return yield();
  make_ready(threadIdx.x);
  switch_stack(&block->threads[threadIdx.x].saved, scheduler);
}

void require_cooperative() {
  if (!launch.cooperative) fault(CUDA_ERROR_LAUNCH_FAILED, "grid_sync in a launch that is not cooperative; blocks:", launch.blocks);
}

void trap() { fault(CUDA_ERROR_LAUNCH_FAILED, "trap; blocks:", launch.blocks); }

#define CHECKS(size, alignment)                                                                        \
  extern "C" EXPORTED void __asan_load##size##_noabort(uintptr_t at) { access(at, size, alignment); } \
  extern "C" EXPORTED void __asan_store##size##_noabort(uintptr_t at) { access(at, size, alignment); }
CHECKS(1, 1) CHECKS(2, 2) CHECKS(4, 4) CHECKS(8, 8) CHECKS(16, 8)

extern "C" EXPORTED void __asan_loadN_noabort(uintptr_t at, size_t size) { access(at, size, 1); }
extern "C" EXPORTED void __asan_storeN_noabort(uintptr_t at, size_t size) { access(at, size, 1); }
extern "C" EXPORTED void __asan_handle_no_return() {}
extern "C" EXPORTED void __ubsan_handle_out_of_bounds(void*, uintptr_t index) {
  fault(CUDA_ERROR_ILLEGAL_ADDRESS, "index out of an array's bounds:", index);
}

}  // namespace emulator
