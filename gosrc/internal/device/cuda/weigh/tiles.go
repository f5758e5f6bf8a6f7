package weigh

import (
	"math"
	"math/bits"
	"unsafe"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

var (
	weighByBlocks = driver.Kernel{Family: "weigh", Name: "weigh_by_blocks"}
	weighByGrid   = driver.Kernel{Family: "weigh", Name: "weigh_by_grid"}
)

// wideLevel is the mean number of cells in a level from which a tile is worth the barriers of a whole grid.
const wideLevel = 8 * driver.Block

// tile and batch are the kernels' structs of those names.
type (
	tile struct {
		code
		cells, refs, lanes     int64
		count, shift, depth, _ int32
	}
	batch struct {
		weights, slopes, refs, lanes, cells driver.Address
		perLane
		shares, stop driver.Address
	}
	// perLane is the vectors that have a number for each lane.
	perLane struct{ logValues, seeds, logDivisors floats }
)

// wave is the tiles from from up to to, which one launch runs. The waves use the same cells in turn.
type wave struct {
	from, to int
	cells    int
	width    int // the greatest mean number of cells in a level of a tile
	alone    bool
}

// layout cuts a job's groups into tiles and waves.
type layout struct {
	tiles []tile
	waves []wave
	refs  []device.Ref
	lanes []int32

	room   int  // for cells
	spread int  // the lanes in a tile that leave a tile for each multiprocessor
	few    bool // there are fewer lanes than multiprocessors, so blocks alone would leave some idle
}

func (l *layout) add(group device.Group, p code, pass extent) {
	if len(group.Refs) != len(group.Lanes)*int(p.slots) {
		core.Throw(core.Errorf(core.Internal, "%d lanes of %d slots were given %d weights", len(group.Lanes), p.slots, len(group.Refs)))
	}
	most := 1 << (bits.Len(uint(max(1, min(driver.Warp, l.spread, l.room/pass.cells)))) - 1)
	for done := 0; done < len(group.Lanes); done += most {
		count := min(most, len(group.Lanes)-done)
		shift := bits.Len(uint(count - 1))
		cells := pass.cells << shift
		width := cells / (pass.depth + 1)
		w := l.waveFor(cells, l.few && width >= wideLevel)
		l.tiles = append(l.tiles, tile{
			code: p, cells: int64(w.cells), refs: int64(len(l.refs) + done*int(p.slots)), lanes: int64(len(l.lanes) + done),
			count: int32(count), shift: int32(shift), depth: int32(pass.depth),
		})
		w.to, w.cells, w.width = len(l.tiles), w.cells+cells, max(w.width, width)
	}
	l.refs, l.lanes = append(l.refs, group.Refs...), append(l.lanes, group.Lanes...)
}

func (l *layout) waveFor(cells int, alone bool) *wave {
	if last := len(l.waves) - 1; last < 0 || alone || l.waves[last].alone || l.waves[last].cells+cells > l.room {
		l.waves = append(l.waves, wave{from: len(l.tiles), alone: alone})
	}
	return &l.waves[len(l.waves)-1]
}

// evaluate queues the groups' lanes. Going backward, it returns a share for each of their refs.
func (e *evaluator) evaluate(s *driver.Scope, groups []device.Group, from *sources, vectors perLane, backward bool) (shares driver.Buffer[float64]) {
	lanes, refs := 0, 0
	for _, group := range groups {
		lanes, refs = lanes+len(group.Lanes), refs+len(group.Refs)
	}
	if refs > math.MaxInt32 {
		core.Throw(core.Errorf(core.CapacityExceeded, "the batch has over %d weights", math.MaxInt32).Fix("use smaller batches"))
	}
	onHost := 4*int64(refs) + int64(lanes)*int64(4+unsafe.Sizeof(tile{}))
	s.Run.Charge(onHost)
	defer s.Run.Release(onHost)
	if backward {
		shares = driver.Alloc[float64](s, refs)
	}

	processors := s.Info().Multiprocessors
	l := layout{
		refs: make([]device.Ref, 0, refs), room: int(s.Room() / int64(unsafe.Sizeof(number{}))),
		spread: lanes / processors, few: lanes < processors,
	}
	for _, group := range groups {
		if p := e.programOf(s, group.Circuit); backward {
			l.add(group, p.code, p.both)
		} else {
			l.add(group, p.code, p.forward)
		}
	}
	l.launch(s, batch{
		weights: from.weights.Address(), slopes: from.slopes.Address(),
		perLane: vectors, shares: shares.Address(), stop: s.StopFlag(),
	})
	return shares
}

func (l *layout) launch(s *driver.Scope, b batch) {
	cells := 0
	for _, w := range l.waves {
		cells = max(cells, w.cells)
	}
	scratch, tiles := driver.Alloc[number](s, cells), driver.Upload(s, l.tiles)
	defer scratch.Free()
	b.refs, b.lanes, b.cells = driver.Upload(s, l.refs).Address(), driver.Upload(s, l.lanes).Address(), scratch.Address()
	for _, w := range l.waves {
		kernel, grid := weighByBlocks, driver.Grid{Blocks: w.to - w.from, Threads: driver.ThreadsFor(w.width)}
		if w.alone {
			kernel, grid = weighByGrid, s.Resident(weighByGrid)
			grid.Blocks = min(grid.Blocks, w.width/driver.Block)
		}
		s.Launch(kernel, grid, b, tiles.Slice(w.from, w.to))
	}
}
