// The emulated GPU, as the driver's entries in driver.cpp see it. They hold one lock, so nothing
// here is concurrent.
#pragma once

#include <cuda.h>

#include <cstddef>
#include <cstdint>

#include "threads.h"

namespace emulator {

// The device is small, so that modest inputs fill it and grid-stride loops go round.
constexpr unsigned MULTIPROCESSORS = 2, BLOCKS_PER_MULTIPROCESSOR = 2, MAX_THREADS = 1024;
constexpr size_t MEMORY = size_t(8) << 30;

// Says on standard error why something is refused, and returns code.
CUresult refuse(CUresult code, const char* format, ...) __attribute__((format(printf, 2, 3)));

namespace memory {

// Allocations lie in one arena, start on a granule, and are followed by at least one dead granule.
constexpr size_t ARENA = 4 * MEMORY, GRANULE = 256;
extern uintptr_t arena;
extern uint16_t* live_bytes;  // of each granule

inline bool in_arena(uintptr_t address) { return address - arena < ARENA; }

// Whether the last of a few bytes in the arena is live. Dead granules catch the rest.
inline bool live(uintptr_t address, size_t size) {
  size_t last = address - arena + size - 1;
  return last % GRANULE < live_bytes[last / GRANULE] && live_bytes[(address - arena) / GRANULE] != 0;
}

void start();
// Returns 0 if the device is full. The bytes are garbage once scramble has run.
uintptr_t allocate(size_t size);
void scramble(uintptr_t address);
// Marks an allocation as given up, if it is one. Work that is already queued may use it until release.
bool retire(uintptr_t address);
void release(uintptr_t address);
// Whether the bytes lie within one allocation that has not been given up.
bool holds(uintptr_t address, size_t size);
size_t allocations();

void* allocate_pinned(size_t size);
bool pinned(uintptr_t address, size_t size);

// The arena can be read and written only while one of these exists. At other times the host faults on it.
struct Opened {
  Opened();
  ~Opened();
};

}  // namespace memory

struct Launch {
  const Kernel* kernel;
  const Family* family;
  unsigned blocks, threads;
  bool cooperative;
  const char* values;  // the arguments, each at a multiple of ARGUMENT_ALIGNMENT
  size_t bytes;
};

void seed_schedule(uint64_t seed);
CUresult execute(const Launch& launch);

}  // namespace emulator
