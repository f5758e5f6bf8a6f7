package tables

import (
	"bytes"
	"sync/atomic"

	"github.com/apache/arrow/go/v17/arrow/ipc"

	"pyxlog/gosrc/internal/core"
)

const (
	ipcFileMagic    = "ARROW1"
	ipcContinuation = "\xff\xff\xff\xff"
)

// readIPC reads an Arrow stream or file.
func readIPC(run *core.Run, name string, data []byte) *columnSource {
	defer blameFile(name, "Arrow")
	messages, whole := &ipcMessages{}, true
	if bytes.HasPrefix(data, []byte(ipcFileMagic)) {
		messages.addFile(data)
	} else {
		whole = messages.addStream(data)
	}
	allocator := &chargedAllocator{run: run}
	reader, err := ipc.NewReaderFromMessageReader(messages, ipc.WithAllocator(allocator), ipc.WithEnsureNativeEndian(true))
	need(err == nil, err)
	table := &ArrowTable{Schema: reader.Schema()}
	for reader.Next() {
		run.Poll()
		reader.Record().Retain()
		table.Records = append(table.Records, reader.Record())
	}
	if failure := allocator.failure.Load(); failure != nil {
		core.Throw(failure)
	}
	need(reader.Err() == nil, reader.Err())
	if !whole {
		run.Warn(inFile(name, core.Errorf(core.Input, "the Arrow stream has no end mark, so rows may be missing").Fix("close the writer")))
	}
	source := arrowSource(table)
	source.file = name
	return source
}

// chargedAllocator gives Arrow memory from a run's budget. Arrow swallows panics, so it keeps its failure.
type chargedAllocator struct {
	run     *core.Run
	failure atomic.Pointer[core.Error]
}

func (a *chargedAllocator) Allocate(size int) []byte {
	var buffer []byte
	err := func() (err error) {
		defer core.Catch(&err)
		a.run.Poll()
		buffer = reinterpret[byte](allocate[uint64](a.run, (size+7)/8))[:size]
		clear(buffer)
		return nil
	}()
	if err != nil {
		a.failure.Store(core.AsError(err))
		core.Throw(err)
	}
	return buffer
}

func (a *chargedAllocator) Reallocate(size int, old []byte) []byte {
	buffer := a.Allocate(size)
	copy(buffer, old)
	return buffer
}

func (a *chargedAllocator) Free([]byte) {}
