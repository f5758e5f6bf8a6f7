package analysis

import (
	"io"
	"os"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/draft"
	"pyxlog/gosrc/internal/syntax"
)

// ReadSource returns the contents of r, or if that is nil, of the named file. It throws
// for one that is too large for a source or for the budget, before it has read it all.
func ReadSource(run *core.Run, name string, r io.Reader) (data []byte, err error) {
	if r == nil {
		file, err := core.Await(run, func() (*os.File, error) { return os.Open(name) })
		if err != nil {
			return nil, draft.Cause(err)
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			checkSize(name, info.Size())
			data, err = core.ReadAll(run, file, int(info.Size()))
			return data, draft.Cause(err)
		}
		r = file
	}
	data, err = core.ReadStream(run, io.LimitReader(r, syntax.MaxSourceBytes+1))
	checkSize(name, int64(len(data)))
	return data, draft.Cause(err)
}

func checkSize(name string, size int64) {
	if size > syntax.MaxSourceBytes {
		core.Throw(core.Errorf(core.CapacityExceeded, "%s is larger than %d MB", name, syntax.MaxSourceBytes>>20).
			Fix("move its facts to an input file"))
	}
}
