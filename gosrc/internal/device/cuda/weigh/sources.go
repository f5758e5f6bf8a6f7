package weigh

import (
	"math"
	"slices"
	"unsafe"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

var (
	weighSources   = driver.Kernel{Family: "weigh", Name: "weigh_sources"}
	weighGradients = driver.Kernel{Family: "weigh", Name: "weigh_gradients"}
)

// number, floats and source are the kernels' structs of those names.
type (
	number struct {
		_ float64
		_ int64
	}
	floats struct {
		data   driver.Address
		single int64
	}
	source struct {
		values, gradient floats
		start, end, log  int64
	}
)

func flag(set bool) int64 {
	if set {
		return 1
	}
	return 0
}

// vector is a device.Vector as kernels see it: in place, or as a copy of the host's.
type vector struct {
	floats
	host []byte
	copy driver.Buffer[byte]
}

func bytesOf[T any](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(*new(T))))
}

func place(s *driver.Scope, v device.Vector) vector {
	if v.Count > 0 {
		size := 8
		if v.Single {
			size = 4
		}
		s.Admit(v.Ordinal, driver.Address(v.Address), size)
		return vector{floats: floats{driver.Address(v.Address), flag(v.Single)}}
	}
	host := bytesOf(v.F64)
	if len(v.F32) > 0 {
		host = bytesOf(v.F32)
	}
	held := driver.Alloc[byte](s, len(host))
	return vector{floats{held.Address(), flag(len(v.F32) > 0)}, host, held}
}

func (v vector) send(s *driver.Scope)  { v.copy.Write(s, v.host) }
func (v vector) fetch(s *driver.Scope) { v.copy.Read(s, v.host) }

// sources is a job's sources laid end to end, and converted once.
type sources struct {
	list            []source
	places          int
	gradients       []vector
	table           driver.Buffer[source]
	weights, slopes driver.Buffer[number]
	bad             driver.Buffer[int64] // the first place that holds no weight, or -1
}

func loadSources(s *driver.Scope, list []device.Source, backward bool) *sources {
	all := &sources{}
	for _, each := range list {
		values := place(s, each.Values)
		values.send(s)
		entry := source{values: values.floats, start: int64(all.places), log: flag(each.Log)}
		if backward && each.Gradient.Len() > 0 {
			gradient := place(s, each.Gradient)
			entry.gradient, all.gradients = gradient.floats, append(all.gradients, gradient)
		}
		all.places += each.Values.Len()
		entry.end = int64(all.places)
		all.list = append(all.list, entry)
	}
	all.table, all.bad = driver.Upload(s, all.list), driver.Alloc[int64](s, 1)
	all.weights, all.slopes = driver.Alloc[number](s, 2*all.places), driver.Alloc[number](s, all.places)
	all.bad.Fill(s, math.MaxUint8)
	s.Launch(weighSources, s.Over(all.places), all.table, all.places, all.weights, all.slopes, all.bad)
	return all
}

// check waits for the job, and throws if a value was no weight.
func (all *sources) check(s *driver.Scope) {
	bad := all.bad.At(s, 0)
	if bad < 0 {
		return
	}
	from := all.list[slices.IndexFunc(all.list, func(each source) bool { return bad < each.end })]
	i, count := int(bad-from.start), int(from.end-from.start)
	if from.values.single != 0 {
		core.Throw(device.BadWeight(float64(driver.Borrow[float32](from.values.data, count).At(s, i)), from.log != 0))
	}
	core.Throw(device.BadWeight(driver.Borrow[float64](from.values.data, count).At(s, i), from.log != 0))
}

// addGradients lists the refs to each place, and has the device add up their shares.
func (all *sources) addGradients(s *driver.Scope, groups []device.Group, shares driver.Buffer[float64]) {
	bytes := 4 * int64(all.places+2+shares.Len())
	s.Run.Charge(bytes)
	defer s.Run.Release(bytes)
	table := make([]int32, all.places+2+shares.Len())
	starts, uses := table[:all.places+2], table[all.places+2:]
	for _, group := range groups {
		for _, ref := range group.Refs {
			starts[ref>>1+2]++
		}
	}
	for at := range all.places {
		starts[at+2] += starts[at+1]
	}
	use := int32(0)
	for _, group := range groups {
		for _, ref := range group.Refs {
			uses[starts[ref>>1+1]] = use
			starts[ref>>1+1]++
			use++
		}
	}
	held := driver.Upload(s, table)
	s.Launch(weighGradients, s.Over(all.places), all.table, all.places, held, held.Slice(len(starts), len(table)), shares)
}
