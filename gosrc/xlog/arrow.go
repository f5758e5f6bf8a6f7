package xlog

import (
	"context"

	"github.com/apache/arrow/go/v17/arrow"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/tables"
)

// ArrowTable is Arrow record batches of one schema.
type ArrowTable = tables.ArrowTable

// Record returns the table as an Arrow batch, for the caller to release. Numbers share the
// table's memory, and symbols and terms are dictionary arrays. A table with no columns
// becomes one row that says whether it "holds".
func (t *Table) Record(ctx context.Context) (record arrow.Record, err error) {
	err = t.read(ctx, func(run *core.Run, result tables.Result) error {
		record = result.Record(run)
		return nil
	})
	return record, err
}
