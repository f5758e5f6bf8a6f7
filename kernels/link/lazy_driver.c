// The fixed part of the libcuda.a that the engine links in place of NVIDIA's library. build.py
// appends a FORWARD for every other entry in cuda.h.
//
// gorgonia.org/cu ends the process if cuInit fails while it starts. So cuInit always succeeds,
// and the other entries say "no device" until xlog_load_driver has opened the real driver.
#include <cuda.h>
#include <dlfcn.h>

static void* _Atomic driver;

CUresult cuInit(unsigned flags) { return CUDA_SUCCESS; }

// Returns the result of the driver's own cuInit, or -1 with *why set if there is no driver.
int xlog_load_driver(const char** why) {
  void* library = dlopen("libcuda.so.1", RTLD_NOW);
  __typeof__(cuInit)* start = library ? dlsym(library, "cuInit") : NULL;
  if (!start) {
    *why = dlerror();
    return -1;
  }
  driver = library;
  return start(0);
}

#define FORWARD(name, parameters, arguments)                \
  CUresult name parameters {                                \
    static __typeof__(name)* _Atomic slot;                  \
    if (!driver) return CUDA_ERROR_NO_DEVICE;               \
    if (!slot) slot = dlsym(driver, #name);                 \
    return slot ? slot arguments : CUDA_ERROR_NOT_SUPPORTED; \
  }
