// Package draft replaces files atomically.
//
// Whoever opens a path finds all of the old file or all of a new one, however many
// processes write it and wherever they are stopped.
package draft

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write fills a hidden file beside path, and then renames it. Only a killed process leaves that file behind.
func Write(path string, fill func(io.Writer) error) error {
	hidden := filepath.Join(filepath.Dir(path), ".xlog-"+rand.Text())
	file, err := os.OpenFile(hidden, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer os.Remove(hidden)
	defer file.Close()
	buffer := bufio.NewWriterSize(file, 1<<16)
	if err := fill(buffer); err != nil {
		return err
	}
	if err := cmp.Or(buffer.Flush(), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(hidden, path)
}

// Cause returns what the system said of a file, without its name, which may be a draft's.
func Cause(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	if failure, ok := errors.AsType[*os.LinkError](err); ok {
		return failure.Err
	}
	return err
}
