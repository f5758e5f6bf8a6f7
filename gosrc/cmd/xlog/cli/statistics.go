package cli

import (
	"errors"
	"io/fs"
	"os"

	"pyxlog/gosrc/xlog"
)

// withStatistics runs do with the statistics in a file, if there is one, and then brings the file up to date.
func (j *job) withStatistics(path string, do func() error) error {
	if path == "" {
		return do()
	}
	text, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return inputError("check the path", "cannot read %s: %v", path, cause(err))
	}
	if len(text) > 0 {
		if failure, failed := errors.AsType[*xlog.Error](j.program.MergeStatistics(text)); failed {
			failure.Place.File = path
			return failure.Fix("name a new file, and it is written")
		}
	}
	if err := do(); err != nil {
		return err
	}
	return writeFile(path, j.program.ExportStatistics())
}
