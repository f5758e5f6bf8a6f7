// The part of NVIDIA's driver interface that the engine calls, over an emulated GPU.
//
// Work is queued on its stream and runs as late as the interface allows: when something waits for
// it. So a missing wait shows as garbage. As on a GPU, a kernel's fault is reported by a later
// call, and spoils the context for good.
#include <dlfcn.h>

#include <cstdarg>
#include <cstdio>
#include <cstring>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#pragma GCC visibility push(default)
#include <cuda.h>
extern "C" {
#include "control.h"
}
#pragma GCC visibility pop

#include "machine.h"

using namespace emulator;

struct CUctx_st {};
struct CUmemPoolHandle_st {};

struct CUstream_st {
  std::deque<std::function<void()>> queue;
  uint64_t done = 0;

  uint64_t queued() const { return done + queue.size(); }

  void run_until(uint64_t count) {
    if (done >= count) return;
    memory::Opened opened;
    for (; done < count; done++) {
      queue.front()();
      queue.pop_front();
    }
  }
};

struct CUevent_st {
  CUstream stream;
  uint64_t count;
};

struct CUfunc_st {
  const Kernel* kernel;
  const Family* family;
};

struct CUmod_st {
  void* library;
  std::map<std::string, CUfunc_st> functions;
};

CUresult emulator::refuse(CUresult code, const char* format, ...) {
  char text[512];
  va_list values;
  va_start(values, format);
  vsnprintf(text, sizeof text, format, values);
  va_end(values);
  fprintf(stderr, "cuda emulator: %s\n", text);
  return code;
}

namespace {

// A stream that is this far behind, or that is handed this many bytes, catches up.
constexpr size_t MAX_QUEUED = 256, MAX_DEFERRED_BYTES = 4 << 20;

std::mutex lock;
CUctx_st primary;
CUmemPoolHandle_st pool;
CUstream_st default_stream;
std::set<CUstream> streams;
std::set<CUevent> events;
thread_local std::vector<CUcontext> contexts;
CUresult spoiled;
emulator_counts counts;
int64_t allocations_to_failure, launches_to_failure;
int denied_attribute;

#define LOCKED std::lock_guard<std::mutex> held(lock)
#define REQUIRE(condition, code, why) \
  if (!(condition)) return refuse(CUDA_ERROR_##code, "%s: %s", __func__, why)
#define STARTED \
  LOCKED;       \
  REQUIRE(memory::arena, NOT_INITIALIZED, "cuInit has not been called")
#define IN_CONTEXT                                                          \
  STARTED;                                                                  \
  REQUIRE(!contexts.empty(), INVALID_CONTEXT, "no context is current"); \
  if (spoiled) return spoiled
#define ON_STREAM(stream)                                                      \
  IN_CONTEXT;                                                                  \
  if ((uintptr_t)stream <= (uintptr_t)CU_STREAM_PER_THREAD) stream = &default_stream; \
  REQUIRE(stream == &default_stream || streams.count(stream), INVALID_HANDLE, "no such stream")
#define ON_DEVICE(address, size) REQUIRE(memory::holds(address, size), INVALID_VALUE, "the bytes are not within one live allocation")
#define ON_HOST(address) REQUIRE(address && !memory::in_arena((uintptr_t)address), INVALID_VALUE, "the address is not the host's")
#define AN_EVENT(event) REQUIRE(events.count(event), INVALID_HANDLE, "no such event")

template <class T, class V>
CUresult give(T* place, V value) {
  *place = value;
  return CUDA_SUCCESS;
}

bool injected(int64_t& countdown) { return countdown > 0 && --countdown == 0; }

CUresult finish(CUstream stream) {
  stream->run_until(stream->queued());
  return spoiled;
}

CUresult enqueue(CUstream stream, size_t bytes, std::function<void()> work) {
  stream->queue.push_back(std::move(work));
  if (stream->queue.size() > MAX_QUEUED || bytes > MAX_DEFERRED_BYTES) finish(stream);
  return CUDA_SUCCESS;
}

// The driver cannot tell how long an argument list is. The engine ends its lists with a null, so that this can.
const char* fault_in_arguments(const Kernel& kernel, void** arguments) {
  for (unsigned i = 0; i < kernel.arity; i++) {
    if (!arguments || !arguments[i]) return "too few arguments";
    uintptr_t address = kernel.parameters[i].pointer ? *(uintptr_t*)arguments[i] : 0;
    if (address && !memory::holds(address, 0) && !memory::pinned(address, 0)) return "a pointer is not to live device memory";
  }
  return arguments && arguments[kernel.arity] ? "too many arguments" : nullptr;
}

CUresult start(CUfunction function, Index grid, Index block, unsigned shared, CUstream stream, void** arguments, bool cooperative) {
  ON_STREAM(stream);
  REQUIRE(function, INVALID_HANDLE, "no such kernel");
  const Kernel& kernel = *function->kernel;
  REQUIRE(grid.x >= 1 && grid.x <= INT32_MAX, INVALID_VALUE, "the grid is beyond the launch limits");
  REQUIRE(block.x >= 1 && block.x <= kernel.max_threads, INVALID_VALUE, "the block is beyond the launch limits");
  REQUIRE(grid.y == 1 && grid.z == 1 && block.y == 1 && block.z == 1 && shared == 0, NOT_SUPPORTED,
          "only one dimension and static shared memory are emulated");
  REQUIRE(!cooperative || grid.x <= MULTIPROCESSORS * BLOCKS_PER_MULTIPROCESSOR, COOPERATIVE_LAUNCH_TOO_LARGE,
          "the blocks cannot all be resident");
  if (const char* why = fault_in_arguments(kernel, arguments)) return refuse(CUDA_ERROR_INVALID_VALUE, "%s: %s", kernel.name, why);
  if (injected(launches_to_failure)) return CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES;
  counts.launches++;
  std::vector<char> values;
  for (unsigned i = 0; i < kernel.arity; i++) {
    values.insert(values.end(), (char*)arguments[i], (char*)arguments[i] + kernel.parameters[i].size);
    values.resize(padded(values.size()));
  }
  return enqueue(stream, 0, [=] {
    if (!spoiled) spoiled = execute({function->kernel, function->family, grid.x, block.x, cooperative, values.data(), values.size()});
  });
}

}  // namespace

void emulator_tally(emulator_counts* out) {
  LOCKED;
  counts.live_allocations = memory::allocations();
  *out = counts;
}

void emulator_seed(uint64_t seed) { LOCKED; seed_schedule(seed); }
void emulator_fail_allocation(int64_t nth) { LOCKED; allocations_to_failure = nth; }
void emulator_fail_launch(int64_t nth) { LOCKED; launches_to_failure = nth; }
void emulator_deny_attribute(int attribute) { LOCKED; denied_attribute = attribute; }

// The device and its context.

CUresult cuInit(unsigned) { LOCKED; memory::start(); return CUDA_SUCCESS; }
CUresult cuDriverGetVersion(int* version) { return give(version, CUDA_VERSION); }
CUresult cuDeviceGetCount(int* count) { STARTED; return give(count, 1); }
CUresult cuDeviceTotalMem(size_t* bytes, CUdevice) { STARTED; return give(bytes, MEMORY); }
CUresult cuDevicePrimaryCtxRetain(CUcontext* context, CUdevice) { STARTED; return give(context, &primary); }

CUresult cuDeviceGet(CUdevice* device, int ordinal) {
  STARTED;
  REQUIRE(ordinal == 0, INVALID_DEVICE, "there is one device");
  return give(device, 0);
}

CUresult cuDeviceGetName(char* name, int size, CUdevice) {
  snprintf(name, size, "CUDA emulator");
  return CUDA_SUCCESS;
}

CUresult cuDeviceGetAttribute(int* value, CUdevice_attribute attribute, CUdevice) {
  STARTED;
  switch (attribute) {
    case CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT: return give(value, MULTIPROCESSORS);
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: return give(value, 8);
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR: return give(value, 0);
    case CU_DEVICE_ATTRIBUTE_MEMORY_POOLS_SUPPORTED:
    case CU_DEVICE_ATTRIBUTE_COOPERATIVE_LAUNCH:
    case CU_DEVICE_ATTRIBUTE_UNIFIED_ADDRESSING: return give(value, attribute != denied_attribute);
    default: return refuse(CUDA_ERROR_NOT_SUPPORTED, "attribute %d is not emulated", attribute);
  }
}

CUresult cuCtxPushCurrent(CUcontext context) {
  STARTED;
  REQUIRE(context == &primary, INVALID_CONTEXT, "no such context");
  contexts.push_back(context);
  return CUDA_SUCCESS;
}

CUresult cuCtxPopCurrent(CUcontext* context) {
  REQUIRE(!contexts.empty(), INVALID_CONTEXT, "no context is current");
  contexts.pop_back();
  return context ? give(context, &primary) : CUDA_SUCCESS;
}

CUresult cuCtxSynchronize() {
  IN_CONTEXT;
  for (CUstream stream : streams) finish(stream);
  return finish(&default_stream);
}

// Streams and events.

CUresult cuStreamCreate(CUstream* stream, unsigned flags) {
  IN_CONTEXT;
  REQUIRE(flags == CU_STREAM_NON_BLOCKING, NOT_SUPPORTED, "only non-blocking streams are emulated");
  return give(stream, *streams.insert(new CUstream_st).first);
}

CUresult cuStreamSynchronize(CUstream stream) { ON_STREAM(stream); return finish(stream); }
CUresult cuEventCreate(CUevent* event, unsigned) { IN_CONTEXT; return give(event, *events.insert(new CUevent_st{&default_stream, 0}).first); }
CUresult cuEventRecord(CUevent event, CUstream stream) { ON_STREAM(stream); AN_EVENT(event); return give(event, CUevent_st{stream, stream->queued()}); }

CUresult cuEventDestroy(CUevent event) {
  IN_CONTEXT;
  AN_EVENT(event);
  events.erase(event);
  delete event;
  return CUDA_SUCCESS;
}

CUresult cuStreamWaitEvent(CUstream stream, CUevent event, unsigned) {
  ON_STREAM(stream);
  AN_EVENT(event);
  return enqueue(stream, 0, [mark = *event] { mark.stream->run_until(mark.count); });
}

// Memory.

CUresult cuMemPoolCreate(CUmemoryPool* out, const CUmemPoolProps*) { STARTED; return give(out, &pool); }
CUresult cuMemPoolSetAttribute(CUmemoryPool, CUmemPool_attribute, void*) { STARTED; return CUDA_SUCCESS; }
CUresult cuMemHostAlloc(void** address, size_t size, unsigned) { IN_CONTEXT; return give(address, memory::allocate_pinned(size)); }

CUresult cuMemAllocFromPoolAsync(CUdeviceptr* out, size_t size, CUmemoryPool from, CUstream stream) {
  ON_STREAM(stream);
  REQUIRE(size > 0 && from == &pool, INVALID_VALUE, "no bytes, or no such pool");
  uintptr_t address = injected(allocations_to_failure) ? 0 : memory::allocate(size);
  if (!address) return CUDA_ERROR_OUT_OF_MEMORY;
  counts.allocations++;
  *out = address;
  return enqueue(stream, 0, [=] { memory::scramble(address); });
}

CUresult cuMemFreeAsync(CUdeviceptr address, CUstream stream) {
  ON_STREAM(stream);
  size_t weight = memory::holds(address, MAX_DEFERRED_BYTES) ? SIZE_MAX : 0;
  REQUIRE(memory::retire(address), INVALID_VALUE, "not an allocation, or freed twice");
  return enqueue(stream, weight, [=] { memory::release(address); });
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr to, const void* from, size_t size, CUstream stream) {
  ON_STREAM(stream);
  ON_DEVICE(to, size);
  ON_HOST(from);
  counts.uploads++, counts.uploaded_bytes += size;
  return enqueue(stream, size, [=, staged = std::string((const char*)from, size)] { memcpy((void*)to, staged.data(), size); });
}

CUresult cuMemcpyDtoHAsync(void* to, CUdeviceptr from, size_t size, CUstream stream) {
  ON_STREAM(stream);
  ON_DEVICE(from, size);
  ON_HOST(to);
  counts.downloads++, counts.downloaded_bytes += size;
  enqueue(stream, 0, [=] { memcpy(to, (void*)from, size); });
  return finish(stream);  // a copy to pageable memory returns only when it is done
}

CUresult cuMemcpyDtoDAsync(CUdeviceptr to, CUdeviceptr from, size_t size, CUstream stream) {
  ON_STREAM(stream);
  ON_DEVICE(to, size);
  ON_DEVICE(from, size);
  REQUIRE(to + size <= from || from + size <= to, INVALID_VALUE, "the ranges overlap");
  return enqueue(stream, 0, [=] { memcpy((void*)to, (void*)from, size); });
}

CUresult cuMemsetD8Async(CUdeviceptr to, unsigned char value, size_t size, CUstream stream) {
  ON_STREAM(stream);
  ON_DEVICE(to, size);
  return enqueue(stream, 0, [=] { memset((void*)to, value, size); });
}

// Kernels. The first line of a family's PTX names it, and its host build lies beside this library.

CUresult cuModuleLoadData(CUmodule* module, const void* image) {
  IN_CONTEXT;
  char family[64];
  REQUIRE(sscanf((const char*)image, "// family %63[a-z0-9_]", family) == 1, INVALID_IMAGE, "not the PTX of a kernel family");
  Dl_info self;
  dladdr((void*)emulator_tally, &self);
  std::string path = self.dli_fname;
  void* library = dlopen((path.substr(0, path.rfind('/') + 1) + family + ".so").c_str(), RTLD_NOW);
  REQUIRE(library, INVALID_IMAGE, dlerror());
  return give(module, new CUmod_st{library, {}});
}

CUresult cuModuleGetFunction(CUfunction* function, CUmodule module, const char* name) {
  IN_CONTEXT;
  auto kernel = (const Kernel*)dlsym(module->library, (std::string("emulated_") + name).c_str());
  REQUIRE(kernel, NOT_FOUND, name);
  return give(function, &(module->functions[name] = {kernel, (const Family*)dlsym(module->library, "emulated_family")}));
}

CUresult cuOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, CUfunction, int, size_t) {
  IN_CONTEXT;
  return give(blocks, BLOCKS_PER_MULTIPROCESSOR);
}

CUresult cuLaunchKernel(CUfunction function, unsigned gx, unsigned gy, unsigned gz, unsigned bx, unsigned by, unsigned bz,
                        unsigned shared, CUstream stream, void** arguments, void**) {
  return start(function, {gx, gy, gz}, {bx, by, bz}, shared, stream, arguments, false);
}

CUresult cuLaunchCooperativeKernel(CUfunction function, unsigned gx, unsigned gy, unsigned gz, unsigned bx, unsigned by,
                                   unsigned bz, unsigned shared, CUstream stream, void** arguments) {
  return start(function, {gx, gy, gz}, {bx, by, bz}, shared, stream, arguments, true);
}
