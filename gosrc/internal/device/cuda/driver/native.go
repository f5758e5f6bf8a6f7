//go:build cuda

package driver

/*
// This folder comes before those that gorgonia.org/cu names, so its -lcuda finds our libcuda.a.
#cgo LDFLAGS: -L${SRCDIR}/../../../../../build/cuda -lcuda -ldl
#include <cuda.h>

int xlog_load_driver(const char** why);

static CUresult create_pool(CUmemoryPool* pool, int device, cuuint64_t kept) {
	CUmemPoolProps properties = {
		.allocType = CU_MEM_ALLOCATION_TYPE_PINNED,
		.location = {.type = CU_MEM_LOCATION_TYPE_DEVICE, .id = device},
	};
	CUresult result = cuMemPoolCreate(pool, &properties);
	return result ? result : cuMemPoolSetAttribute(*pool, CU_MEMPOOL_ATTR_RELEASE_THRESHOLD, &kept);
}

static CUresult launch(CUfunction function, unsigned blocks, unsigned threads, _Bool cooperative,
		CUstream stream, char* values, const int* offsets, int count) {
	void* arguments[count + 1];
	for (int i = 0; i < count; i++) arguments[i] = values + offsets[i];
	arguments[count] = NULL;
	return cooperative
		? cuLaunchCooperativeKernel(function, blocks, 1, 1, threads, 1, 1, 0, stream, arguments)
		: cuLaunchKernel(function, blocks, 1, 1, threads, 1, 1, 0, stream, arguments, NULL);
}
*/
import "C"

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"

	"gorgonia.org/cu"

	"pyxlog/gosrc/internal/core"
	"pyxlog/kernels"
)

// Built reports whether this build has the CUDA device.
const Built = true

// The pool keeps up to this share of the GPU's memory for reuse, and leaves the rest to PyTorch.
const keptShare = 16

// native calls the driver through gorgonia.org/cu, and directly for what that lacks:
// memory pools, pinned memory, cooperative launches and wide arguments.
type native struct {
	context cu.CUContext
	queue   cu.Stream
	pool    C.CUmemoryPool
}

// cast converts between a handle and one of cu's wrappers, each a struct of just that handle.
func cast[To, From any](from From) To { return *(*To)(unsafe.Pointer(&from)) }

// result gives a code the type and the text of cu's errors.
func result(code C.CUresult) error {
	if code == C.CUDA_SUCCESS {
		return nil
	}
	return like(cu.Success, int(code))
}

func like[T ~int](_ T, n int) T { return T(n) }

var loadDriver = sync.OnceValue(func() error {
	runtime.LockOSThread() // the text of the error is the thread's
	defer runtime.UnlockOSThread()
	var why *C.char
	switch code := C.xlog_load_driver(&why); {
	case code < 0:
		return core.Errorf(core.Device, "there is no NVIDIA driver: %s", C.GoString(why)).
			Fix(`install the driver for your GPU, or use the device "cpu"`)
	case code > 0:
		return core.Errorf(core.Device, "the NVIDIA driver found no GPU that it can use: %v", result(C.CUresult(code))).
			Fix(`check nvidia-smi and CUDA_VISIBLE_DEVICES, or use the device "cpu"`)
	}
	return nil
})

// Count returns the number of GPUs.
func Count() (int, error) {
	if err := loadDriver(); err != nil {
		return 0, err
	}
	count, err := cu.NumDevices()
	if err != nil {
		return 0, failure("counting devices", err)
	}
	return count, nil
}

// needed is what cuda.h says to ask about before relying on it. A virtual GPU may lack any of these.
var needed = []struct {
	attribute cu.DeviceAttribute
	name      string
}{
	{C.CU_DEVICE_ATTRIBUTE_MEMORY_POOLS_SUPPORTED, "memory pools"},
	{C.CU_DEVICE_ATTRIBUTE_COOPERATIVE_LAUNCH, "cooperative launches"},
	{C.CU_DEVICE_ATTRIBUTE_UNIFIED_ADDRESSING, "unified addressing"}, // kernels read a stop flag at the host's address
}

func connect(ordinal int) (_ calls, info Info, err error) {
	defer core.Catch(&err)
	const doing = "opening the device"
	device, err := cu.GetDevice(ordinal)
	must(doing, err)
	attribute := func(which cu.DeviceAttribute) int {
		value, err := device.Attribute(which)
		must(doing, err)
		return value
	}
	info = Info{
		Multiprocessors: attribute(cu.MultiprocessorCount), Driver: cu.Version(),
		Major: attribute(cu.ComputeCapabilityMajor), Minor: attribute(cu.ComputeCapabilityMinor),
	}
	info.Model, err = device.Name()
	must(doing, err)
	info.Memory, err = device.TotalMem()
	must(doing, err)
	if err := info.usable(); err != nil {
		return nil, info, err
	}
	for _, feature := range needed {
		if attribute(feature.attribute) == 0 {
			return nil, info, core.Errorf(core.Device, "%s is set up without %s", info.Model, feature.name).Fix(`use the device "cpu"`)
		}
	}
	n := &native{}
	n.context, err = device.RetainPrimaryCtx()
	must(doing, err)
	must(doing, n.do(func() (err error) {
		if n.queue, err = cu.MakeStream(cu.NonBlocking); err != nil {
			return err
		}
		return result(C.create_pool(&n.pool, C.int(device), C.cuuint64_t(info.Memory/keptShare)))
	}))
	return n, info, nil
}

// do makes calls with the context current.
func (n *native) do(call func() error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := cu.PushCurrentCtx(n.context); err != nil {
		return err
	}
	err := call()
	_, popped := cu.PopCurrentCtx()
	if errors.Is(err, cu.OutOfMemory) {
		return errOutOfMemory
	}
	return errors.Join(err, popped)
}

func (n *native) allocate(bytes int64) (Address, error) {
	var at C.CUdeviceptr
	err := n.do(func() error {
		return result(C.cuMemAllocFromPoolAsync(&at, C.size_t(bytes), n.pool, cast[C.CUstream](n.queue)))
	})
	return Address(at), err
}

func (n *native) free(at Address) error {
	return n.do(func() error { return result(C.cuMemFreeAsync(C.CUdeviceptr(at), cast[C.CUstream](n.queue))) })
}

func (n *native) pinnedWord() (*atomic.Uint32, error) {
	var word unsafe.Pointer
	err := n.do(func() error { return result(C.cuMemHostAlloc(&word, 4, C.CU_MEMHOSTALLOC_DEVICEMAP)) })
	return (*atomic.Uint32)(word), err
}

// upload may be given Go's memory, because the driver stages pageable memory before it returns.
func (n *native) upload(to Address, from unsafe.Pointer, bytes int64) error {
	return n.do(func() error { return cu.MemcpyHtoDAsync(cu.DevicePtr(to), from, bytes, n.queue) })
}

func (n *native) download(to unsafe.Pointer, from Address, bytes int64) error {
	return n.do(func() error {
		if err := cu.MemcpyDtoHAsync(to, cu.DevicePtr(from), bytes, n.queue); err != nil {
			return err
		}
		return n.queue.Synchronize()
	})
}

func (n *native) copy(to, from Address, bytes int64) error {
	return n.do(func() error { return cu.MemcpyDtoDAsync(cu.DevicePtr(to), cu.DevicePtr(from), bytes, n.queue) })
}

func (n *native) fill(to Address, value byte, bytes int64) error {
	return n.do(func() error { return cu.MemsetD8Async(cu.DevicePtr(to), value, bytes, n.queue) })
}

func (n *native) ptx(family string) (string, error) {
	text, err := kernels.PTX.ReadFile("ptx/" + family + ".ptx")
	return string(text), err
}

func (n *native) load(ptx string) (handle, error) {
	var module cu.Module
	err := n.do(func() (err error) {
		module, err = cu.LoadData(ptx)
		return err
	})
	return cast[handle](module), err
}

func (n *native) function(module handle, name string) (handle, error) {
	var function cu.Function
	err := n.do(func() (err error) {
		function, err = cast[cu.Module](module).Function(name)
		return err
	})
	return cast[handle](function), err
}

func (n *native) residentBlocks(function handle, threads int) (blocks int, err error) {
	err = n.do(func() (err error) {
		blocks, err = cast[cu.Function](function).MaxActiveBlocksPerMultiProcessor(threads, 0)
		return err
	})
	return blocks, err
}

func (n *native) launch(function handle, grid Grid, arguments []byte, offsets []int32) error {
	return n.do(func() error {
		return result(C.launch(C.CUfunction(function), C.uint(grid.Blocks), C.uint(grid.Threads), C._Bool(grid.Cooperative),
			cast[C.CUstream](n.queue), (*C.char)(unsafe.Pointer(unsafe.SliceData(arguments))),
			(*C.int)(unsafe.SliceData(offsets)), C.int(len(offsets))))
	})
}

func (n *native) synchronize() error { return n.do(n.queue.Synchronize) }

func (n *native) synchronizeAll() error { return n.do(cu.Synchronize) }

func (n *native) followDefaultStream() error {
	return n.do(func() error {
		event, err := cu.MakeEvent(cu.DisableTiming)
		if err != nil {
			return err
		}
		return errors.Join(event.Record(cu.NoStream), n.queue.Wait(event, 0), cu.DestroyEvent(&event))
	})
}
