// Package disk keeps certified circuits in a folder, for later processes.
//
// Nothing in the folder is trusted. A circuit leaves this package only if its proof has just
// been checked against a formula built from the caller's own question, so no file can change
// an answer. Whatever goes wrong with a file is a warning, and costs one compilation.
package disk

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/draft"
	"pyxlog/gosrc/internal/proof"
	"pyxlog/gosrc/internal/prop"
)

// Folder is the path of a cache. Any number of processes may share one.
type Folder string

func (f Folder) path(key string) string { return filepath.Join(string(f), key+".circuit") }

// Load returns the circuit under a key if it is right for the question, and else nil.
// It throws only if the run must stop.
func (f Folder) Load(run *core.Run, key string, question *prop.Question, replayer proof.Replayer) (*circuit.Circuit, circuit.Report) {
	loaded, report, err := open(run, f.path(key), question, replayer)
	run.Poll()
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
		reason := draft.Cause(err).Error()
		if failure, ok := errors.AsType[*core.Error](err); ok {
			reason = failure.Message
		}
		run.Warn(core.Errorf(core.Input, "the cached circuit %s is not used: %s", f.path(key), reason).
			Fix("it is compiled again and replaced, so no answer is affected"))
	}
	return loaded, report
}

func open(run *core.Run, path string, question *prop.Question, replayer proof.Replayer) (*circuit.Circuit, circuit.Report, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0) // opening a pipe would wait
	if err != nil {
		return nil, circuit.Report{}, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil, circuit.Report{}, errors.New("it is not a regular file")
	}
	return read(run, file, info.Size(), question, replayer)
}

// read decodes a file and certifies it. It returns what it charged to run.
func read(run *core.Run, r io.Reader, size int64, question *prop.Question, replayer proof.Replayer) (_ *circuit.Circuit, report circuit.Report, err error) {
	account := &flat.Account{Run: run}
	defer account.Close()
	defer core.Catch(&err)
	certified, err := decode(account, r, size)
	if err != nil {
		return nil, report, err
	}
	if report, err = certified.Check(run, question, replayer); err != nil {
		return nil, report, err
	}
	report.Method = "read from the cache"
	return certified.Circuit, report, nil
}

// Store writes a circuit under a key, and makes the folder if need be.
func (f Folder) Store(run *core.Run, key string, certified *circuit.Certified) {
	err := os.MkdirAll(string(f), 0o777)
	if err == nil {
		err = draft.Write(f.path(key), func(w io.Writer) error { return encode(w, certified) })
	}
	if err != nil {
		run.Warn(core.Errorf(core.Input, "cannot write to the circuit cache %s: %v", f, draft.Cause(err)).
			Fix("check its permissions and the free space, or name another folder with --cache-dir or cache_dir="))
	}
}
