// Device memory: an arena that knows which of its bytes are live, and that the host cannot touch.
#include <sys/mman.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <map>

#include "machine.h"

namespace emulator::memory {

uintptr_t arena;
uint16_t* live_bytes;

namespace {

// A freed place waits behind this many of its size, so that a stale pointer finds it dead.
constexpr size_t QUARANTINE = 8;
// The arena is in huge pages where the system allows, since its protection changes all the time.
constexpr size_t PAGE = 2 << 20;
// From this size on, a freed place is reused sooner and gives its pages back to the system.
constexpr size_t LARGE = 2 * PAGE;

struct Allocation {
  size_t size;
  bool retired;
};

std::map<uintptr_t, Allocation> allocated;
std::map<size_t, std::deque<uintptr_t>> freed;  // by the size of the place
std::map<uintptr_t, size_t> pinned_sizes;
size_t top = GRANULE, used, retired, opened;

void* reserve(size_t size, int protection) {
  void* address = mmap(nullptr, size, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (address == MAP_FAILED) perror("cuda emulator: mmap"), abort();
  return address;
}

size_t place_for(size_t size) { return size_t(2) << (63 - __builtin_clzll(size + GRANULE - 1)); }

uintptr_t next_page(uintptr_t address) { return (address / PAGE + 1) * PAGE; }

void protect(int protection) {
  if (mprotect((void*)arena, next_page(top), protection) != 0) perror("cuda emulator: mprotect"), abort();
}

}  // namespace

void start() {
  if (arena) return;
  arena = next_page((uintptr_t)reserve(ARENA + PAGE, PROT_NONE));
  madvise((void*)arena, ARENA, MADV_HUGEPAGE);
  live_bytes = (uint16_t*)reserve((ARENA / GRANULE + PAGE) * sizeof *live_bytes, PROT_READ | PROT_WRITE);
}

uintptr_t allocate(size_t size) {
  if (size > MEMORY - used) return 0;
  size_t place = place_for(size);
  auto& waiting = freed[place];
  uintptr_t address = arena + top;
  if (waiting.size() > (place < LARGE ? QUARANTINE : 1)) {
    address = waiting.front();
    waiting.pop_front();
  } else if (top + place + LARGE <= ARENA) {
    top += place;
  } else {
    return 0;
  }
  uint16_t* granules = live_bytes + (address - arena) / GRANULE;
  *std::fill_n(granules, size / GRANULE, GRANULE) = size % GRANULE;
  allocated[address] = {size, false};
  used += size;
  return address;
}

void scramble(uintptr_t address) { memset((void*)address, 0xcd, allocated.at(address).size); }

bool retire(uintptr_t address) {
  auto found = allocated.find(address);
  if (found == allocated.end() || found->second.retired) return false;
  retired++;
  return found->second.retired = true;
}

void release(uintptr_t address) {
  size_t size = allocated.extract(address).mapped().size;
  std::fill_n(live_bytes + (address - arena) / GRANULE, size / GRANULE + 1, 0);
  if (size >= LARGE) madvise((void*)next_page(address), size / PAGE * PAGE - PAGE, MADV_DONTNEED);
  freed[place_for(size)].push_back(address);
  used -= size;
  retired--;
}

bool holds(uintptr_t address, size_t size) {
  auto after = allocated.upper_bound(address);
  if (after == allocated.begin()) return false;
  auto& [start, allocation] = *--after;
  return !allocation.retired && size <= allocation.size && address - start <= allocation.size - size;
}

size_t allocations() { return allocated.size() - retired; }

void* allocate_pinned(size_t size) {
  void* address = malloc(size);
  pinned_sizes[(uintptr_t)address] = size;
  return address;
}

bool pinned(uintptr_t address, size_t size) {
  auto after = pinned_sizes.upper_bound(address);
  return after != pinned_sizes.begin() && (--after, address + size <= after->first + after->second);
}

Opened::Opened() {
  if (opened++ == 0) protect(PROT_READ | PROT_WRITE);
}

Opened::~Opened() {
  if (--opened == 0) protect(PROT_NONE);
}

}  // namespace emulator::memory
