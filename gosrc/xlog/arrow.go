package xlog

import (
	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/tables"
)

// ArrowTable is Arrow record batches of one schema.
type ArrowTable = tables.ArrowTable

// Record returns the table as an Arrow batch, for the caller to release. Numbers share the
// table's memory, and symbols and terms are dictionary arrays. A table with no columns
// becomes one row that says whether it "holds". Each buffer is made by wrap, which is
// memory.NewBufferBytes unless the caller must know when the buffer is let go.
func (t *Table) Record(wrap func([]byte) *memory.Buffer) (record arrow.Record, err error) {
	defer core.Catch(&err)
	return t.result().Record(wrap), nil
}
