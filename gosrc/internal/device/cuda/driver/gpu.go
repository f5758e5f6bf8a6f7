// Package driver is the provider: the only code that talks to NVIDIA's driver.
//
// All work on one GPU goes to one stream of its primary context, and so runs in the order
// it was asked for. Every call locks its OS thread and makes the context current for its
// own duration, so any goroutine may call anything, and a caller's context is left as it
// was. Failures are thrown, as core.Throw does.
//
// Only native.go needs the build tag "cuda". Without it, Open says what is missing.
package driver

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"unsafe"

	"pyxlog/gosrc/internal/core"
)

// Address is a place in a device's memory. In a struct it stands for a kernel's pointer.
type Address uint64

// Info describes a GPU.
type Info struct {
	Model           string
	Memory          int64
	Multiprocessors int
	Major, Minor    int // the compute capability
	Driver          int // the CUDA version, as 12060 for 12.6
}

// The embedded PTX needs these.
const (
	leastDriver     = 12060
	leastCapability = 75
)

var errOutOfMemory = errors.New("out of memory")

// calls is the driver's interface for one GPU. Work is queued on the GPU's stream.
type calls interface {
	allocate(bytes int64) (Address, error)
	free(at Address) error
	pinnedWord() (*atomic.Uint32, error)
	upload(to Address, from unsafe.Pointer, bytes int64) error
	download(to unsafe.Pointer, from Address, bytes int64) error
	copy(to, from Address, bytes int64) error
	fill(to Address, value byte, bytes int64) error
	ptx(family string) (string, error)
	load(ptx string) (module handle, err error)
	function(module handle, name string) (handle, error)
	residentBlocks(function handle, threads int) (int, error)
	launch(function handle, grid Grid, arguments []byte, offsets []int32) error
	synchronize() error
	synchronizeAll() error // the other libraries' streams too
	followDefaultStream() error
}

type handle unsafe.Pointer

// context is what all users of one GPU share. It lasts as long as the process.
type context struct {
	calls
	info Info

	mu        sync.Mutex
	families  map[string]*family
	functions map[Kernel]*function
	flags     []*atomic.Uint32 // pinned, and not in use
}

var contexts struct {
	sync.Mutex
	byOrdinal map[int]*context
}

// GPU is one program's use of a GPU, with counters of its own.
type GPU struct {
	*context
	ordinal int

	uploads, uploaded, downloads, downloaded, launches atomic.Int64
}

// Counters counts a GPU's copies to and from the host, and its launches.
type Counters struct {
	Uploads, UploadedBytes, Downloads, DownloadedBytes, Launches int64
}

// Open returns the GPU with a number. The first call loads the driver.
func Open(ordinal int) (*GPU, error) {
	count, err := Count()
	if err != nil {
		return nil, err
	}
	if ordinal < 0 || ordinal >= count {
		return nil, core.Errorf(core.Device, "there is no device cuda:%d; the driver has %d", ordinal, count).
			Fix("run `xlog doctor` to list the devices")
	}
	contexts.Lock()
	defer contexts.Unlock()
	if contexts.byOrdinal[ordinal] == nil {
		calls, info, err := connect(ordinal)
		if err != nil {
			return nil, err
		}
		if contexts.byOrdinal == nil {
			contexts.byOrdinal = map[int]*context{}
		}
		contexts.byOrdinal[ordinal] = &context{
			calls: calls, info: info, families: map[string]*family{}, functions: map[Kernel]*function{},
		}
	}
	return &GPU{context: contexts.byOrdinal[ordinal], ordinal: ordinal}, nil
}

// Ordinal is the GPU's number.
func (g *GPU) Ordinal() int { return g.ordinal }

// Name is "cuda:N".
func (g *GPU) Name() string { return fmt.Sprintf("cuda:%d", g.ordinal) }

// Info describes the GPU.
func (g *GPU) Info() Info { return g.info }

// Counters returns the counts since Open.
func (g *GPU) Counters() Counters {
	return Counters{g.uploads.Load(), g.uploaded.Load(), g.downloads.Load(), g.downloaded.Load(), g.launches.Load()}
}

// Admit readies the GPU to read or write another library's elements of some size. What it
// queues next waits for the legacy default stream, which DLPack's producers are asked to order
// their work before. It throws for what would fault, and so spoil the context for the whole process.
func (g *GPU) Admit(ordinal int, at Address, size int) {
	if ordinal != g.ordinal {
		core.Throw(core.Errorf(core.Device, "a tensor is on cuda:%d, and the program on %s", ordinal, g.Name()).
			Fix("move the tensor, or compile the program for its device"))
	}
	if at%Address(size) != 0 {
		core.Throw(core.Errorf(core.Input, "a tensor on the GPU is not aligned to its elements").Fix("pass a copy of it"))
	}
	must("waiting for a tensor", g.followDefaultStream())
}

// Synchronize waits for all queued work, and throws if any of it failed.
func (g *GPU) Synchronize() { must("waiting for the device", g.synchronize()) }

func (i Info) usable() error {
	if i.Driver < leastDriver {
		return core.Errorf(core.Device, "the NVIDIA driver supports CUDA %s, and %s is needed", Version(i.Driver), Version(leastDriver)).
			Fix(`update the driver, or use the device "cpu"`)
	}
	if 10*i.Major+i.Minor < leastCapability {
		return core.Errorf(core.Device, "%s has compute capability %d.%d, and %d.%d is needed",
			i.Model, i.Major, i.Minor, leastCapability/10, leastCapability%10).Fix(`use the device "cpu"`)
	}
	return nil
}

// Version spells one of CUDA's version numbers.
func Version(number int) string { return fmt.Sprintf("%d.%d", number/1000, number%1000/10) }

func failure(doing string, err error) *core.Error {
	if errors.Is(err, errOutOfMemory) {
		return core.Errorf(core.ResourceExhausted, "the GPU ran out of memory while %s", doing).
			Fix(`free some of its memory, narrow the rules and queries, or use the device "cpu"`)
	}
	return core.Errorf(core.Device, "CUDA failed while %s: %v", doing, err).Fix("run `xlog doctor` to test the device")
}

func must(doing string, err error) {
	if err != nil {
		core.Throw(failure(doing, err))
	}
}
