// What the emulator offers to a kernel family compiled for the host, and asks of it.
#pragma once

#define EXPORTED __attribute__((visibility("default")))

struct Index {
  unsigned x, y, z;
};
extern EXPORTED Index threadIdx, blockIdx, blockDim, gridDim;

namespace emulator {

using Word = unsigned long long;

enum class WarpOp { Shuffle, Ballot, Match };

// Waits for the lanes in mask. Shuffle gives the value of the lane source, Ballot the lanes whose
// value is not 0, and Match the lanes whose value is the caller's.
EXPORTED Word warp(WarpOp op, unsigned mask, Word value, unsigned source = 0);
// Waits for the block at a line of the source, and returns how many threads voted.
EXPORTED unsigned barrier(int line, bool vote = false);
// Checks the address of an atomic operation, and may let other threads run first.
EXPORTED void before_atomic(const volatile void* address, unsigned size);
// Lets other threads run, and in a cooperative launch other blocks.
EXPORTED void pause();
EXPORTED void require_cooperative();
[[noreturn]] EXPORTED void trap();

constexpr unsigned ARGUMENT_ALIGNMENT = 16;

constexpr unsigned padded(unsigned size) { return (size + ARGUMENT_ALIGNMENT - 1) / ARGUMENT_ALIGNMENT * ARGUMENT_ALIGNMENT; }

struct Parameter {
  unsigned size;
  bool pointer;
};

// A family exports one of these, named emulated_NAME, for each kernel.
struct Kernel {
  const char* name;
  void (*run)(const char* values);
  const Parameter* parameters;
  unsigned arity, max_threads;
};

// A family exports this as emulated_family. Its zeroed data is exactly its __shared__ variables.
struct Family {
  const char* start;
  char *shared, *end;
};

}  // namespace emulator
