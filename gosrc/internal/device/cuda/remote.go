package cuda

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cuda/arrays"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

// columnar is a relational engine that takes and gives the bits of core.Values in device memory.
type columnar interface {
	LoadColumns(run *core.Run, types []core.Type, rows int, columns []driver.Buffer[uint64]) (device.Relation, error)
	Columns(run *core.Run, rel device.Relation, pool *core.Pool) ([]driver.Buffer[uint64], error)
}

// Remote is the device for a caller that knows tables whose Remote is a []*arrays.Array, one
// for each column. It loads such tables, and with Exports it gives them as answers.
type Remote struct {
	*Device
	Exports bool
}

// Load implements device.Relational. Each remote element must fit its column's type.
func (r Remote) Load(run *core.Run, rows *core.Table) (_ device.Relation, err error) {
	remote, ok := rows.Remote.([]*arrays.Array)
	if !ok {
		return r.Device.Load(run, rows)
	}
	defer core.Catch(&err)
	s := r.GPU.Begin(run)
	defer s.End()
	columns := make([]driver.Buffer[uint64], len(remote))
	for i, array := range remote {
		if columns[i], ok = arrays.Convert(s, array, rows.Columns[i].Type); !ok {
			return nil, core.Errorf(core.Input, "a tensor changed while it was being read").Fix("leave it alone until the call returns")
		}
	}
	return r.Relational.(columnar).LoadColumns(run, rows.Types(), rows.Rows, columns)
}

// Export implements device.Exporter. Only whole relations of numbers stay on the GPU:
// the others need the host's symbols, or are small.
func (r Remote) Export(run *core.Run, rel device.Relation, pool *core.Pool, limit int64) (_ *core.Table, err error) {
	types := rel.Types()
	if !r.Exports || len(types) == 0 || limit >= 0 && limit < rel.Len() || slices.ContainsFunc(types, func(t core.Type) bool { return !t.Numeric() }) {
		return r.Read(run, rel, pool, limit)
	}
	defer core.Catch(&err)
	s := r.GPU.Begin(run)
	defer s.End()
	columns, err := r.Relational.(columnar).Columns(run, rel, pool)
	if err != nil {
		return nil, err
	}
	for _, column := range columns {
		defer column.Release()
	}
	remote := make([]*arrays.Array, len(columns))
	for i, column := range columns {
		remote[i] = arrays.FromValues(s, column, types[i])
	}
	table := core.NewTable(types)
	table.Rows, table.Remote = int(rel.Len()), remote
	return table, nil
}
