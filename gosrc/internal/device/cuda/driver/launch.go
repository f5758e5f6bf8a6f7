package driver

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"unsafe"

	"pyxlog/gosrc/internal/core"
)

// Block is the usual number of threads in a block, and Warp that in a warp, as in kernels/common.cuh.
const (
	Block = 256
	Warp  = 32
)

// blocksPerMultiprocessor blocks of the usual size fill a multiprocessor.
const blocksPerMultiprocessor = 8

// Kernel names a KERNEL in kernels/FAMILY.cu. A family is loaded when it is first launched.
type Kernel struct{ Family, Name string }

// Grid is the shape of a launch. One with no blocks does nothing.
type Grid struct {
	Blocks, Threads int
	Cooperative     bool // all blocks run at once, and may call grid_sync
}

// Over returns the grid for a grid-stride loop over n items.
func (g *GPU) Over(n int) Grid {
	return Grid{Blocks: min(n/Block+min(n%Block, 1), g.info.Multiprocessors*blocksPerMultiprocessor), Threads: Block}
}

// ThreadsFor returns the size of a block that has about n things to do between barriers:
// a power of two from Warp to Block.
func ThreadsFor(n int) int { return 1 << bits.Len(uint(min(max(n, Warp), Block)-1)) }

// Resident returns the largest cooperative grid for a kernel, in blocks of the usual size.
// The caller may lower its Blocks.
func (g *GPU) Resident(k Kernel) Grid {
	blocks, err := g.residentBlocks(g.find(k).handle, Block)
	must("sizing "+k.Name, err)
	return Grid{Blocks: blocks * g.info.Multiprocessors, Threads: Block, Cooperative: true}
}

// Launch queues a kernel. An argument is a Buffer or an Address for a pointer; an int or a
// bool for an integer of any width that holds it; or a number or struct of just the
// parameter's size and layout. The list is checked against the kernel's PTX.
func (s *Scope) Launch(k Kernel, grid Grid, arguments ...any) {
	s.Run.Poll()
	f := s.find(k)
	packed, err := f.pack(arguments)
	if err != nil {
		core.Throw(fmt.Errorf("launching %s: %w", k.Name, err))
	}
	if grid.Blocks == 0 {
		return
	}
	if err := s.launch(f.handle, grid, packed, f.offsets); err != nil {
		must("launching "+k.Name, err)
	}
	s.launches.Add(1)
}

type family struct {
	module handle
	ptx    string
}

type function struct {
	handle  handle
	sizes   []int
	offsets []int32
	bytes   int
}

func (c *context) find(k Kernel) *function {
	c.mu.Lock()
	defer c.mu.Unlock()
	if f := c.functions[k]; f != nil {
		return f
	}
	from := c.families[k.Family]
	if from == nil {
		ptx, err := c.ptx(k.Family)
		must("finding the kernels of "+k.Family, err)
		module, err := c.load(ptx)
		must("loading the kernels of "+k.Family, err)
		from = &family{module, ptx}
		c.families[k.Family] = from
	}
	found, err := c.function(from.module, k.Name)
	must("finding "+k.Name, err)
	f := &function{handle: found, sizes: parameterSizes(from.ptx, k.Name)}
	for _, size := range f.sizes {
		f.offsets = append(f.offsets, int32(f.bytes))
		f.bytes += (size + 7) &^ 7
	}
	c.functions[k] = f
	return f
}

// parameterSizes reads declarations such as ".param .u64 a" and ".param .align 8 .b8 b[24]".
func parameterSizes(ptx, kernel string) (sizes []int) {
	_, list, _ := strings.Cut(ptx, ".entry "+kernel+"(")
	list, _, _ = strings.Cut(list, ")")
	for _, match := range regexp.MustCompile(`\.[busf](\d+) [^,\[]*(?:\[(\d+)\])?`).FindAllStringSubmatch(list, -1) {
		width, _ := strconv.Atoi(match[1])
		count, _ := strconv.Atoi(match[2])
		sizes = append(sizes, width/8*max(count, 1))
	}
	return sizes
}

func (f *function) pack(arguments []any) ([]byte, error) {
	if len(arguments) != len(f.sizes) {
		return nil, fmt.Errorf("%d arguments for %d parameters", len(arguments), len(f.sizes))
	}
	packed := make([]byte, f.bytes)
	for i, argument := range arguments {
		if !put(packed[f.offsets[i]:], f.sizes[i], argument) {
			return nil, fmt.Errorf("argument %d, %T %[2]v, does not fit a parameter of %d bytes", i+1, argument, f.sizes[i])
		}
	}
	return packed, nil
}

// put writes an argument to a place of at least 8 bytes, and reports whether it has the size.
func put(place []byte, size int, argument any) bool {
	switch v := argument.(type) {
	case interface{ Address() Address }:
		binary.LittleEndian.PutUint64(place, uint64(v.Address()))
		return size == 8
	case int:
		binary.LittleEndian.PutUint64(place, uint64(v))
		return size == 8 || size == 4 && v >= math.MinInt32 && v <= math.MaxUint32
	case bool:
		if v {
			place[0] = 1
		}
		return size <= 8
	}
	value := reflect.ValueOf(argument)
	if !value.IsValid() || int(value.Type().Size()) != size || value.Kind() == reflect.Pointer {
		return false
	}
	held := reflect.New(value.Type())
	held.Elem().Set(value)
	copy(place, unsafe.Slice((*byte)(held.UnsafePointer()), size))
	return true
}
