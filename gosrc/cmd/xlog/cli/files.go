package cli

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"os"
	"path/filepath"

	"pyxlog/gosrc/xlog"
)

func writeBuffered(w io.Writer, name string, write func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(w, 1<<16)
	err := write(buffer)
	if err == nil {
		err = buffer.Flush()
	}
	return writeError(name, err)
}

func writeError(name string, err error) error {
	if _, ours := errors.AsType[*xlog.Error](err); err == nil || ours {
		return err
	}
	return inputError("check the path, its permissions and the free space", "cannot write %s: %v", name, cause(err))
}

// writeFiles replaces no file until all are written, so a failure leaves the old ones whole. It follows links.
func writeFiles(dir string, documents []document) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return writeError(dir, err)
	}
	var renames [][2]string
	for _, each := range documents {
		path := filepath.Join(dir, each.name)
		if target, err := filepath.EvalSymlinks(path); err == nil {
			path = target
		}
		if old, err := os.Stat(path); err == nil && !old.Mode().IsRegular() {
			if err := writeInPlace(path, each.write); err != nil {
				return err
			}
			continue
		}
		draft := filepath.Join(filepath.Dir(path), ".xlog-"+rand.Text())
		defer os.Remove(draft)
		if err := writeDraft(draft, path, each.write); err != nil {
			return err
		}
		renames = append(renames, [2]string{draft, path})
	}
	for _, each := range renames {
		if err := os.Rename(each[0], each[1]); err != nil {
			return writeError(each[1], errors.Unwrap(err))
		}
	}
	return nil
}

func writeFile(path string, data []byte) error {
	return writeFiles(filepath.Dir(path), []document{{filepath.Base(path), func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}}})
}

// writeInPlace is for a pipe or a device, which must not be replaced.
func writeInPlace(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return writeError(path, err)
	}
	return cmp.Or(writeBuffered(file, path, write), writeError(path, file.Close()))
}

func writeDraft(draft, path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return writeError(path, err)
	}
	defer file.Close()
	if old, err := os.Stat(path); err == nil {
		if err := file.Chmod(old.Mode().Perm()); err != nil {
			return writeError(path, err)
		}
	}
	if err := writeBuffered(file, path, write); err != nil {
		return err
	}
	return writeError(path, cmp.Or(file.Sync(), file.Close()))
}
