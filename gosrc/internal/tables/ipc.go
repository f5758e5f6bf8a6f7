package tables

import (
	"bytes"
	"encoding/binary"
	"io"
	"sync/atomic"

	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	flatbuffers "github.com/google/flatbuffers/go"

	"pyxlog/gosrc/internal/core"
)

const (
	ipcFileMagic    = "ARROW1"
	ipcContinuation = "\xff\xff\xff\xff"
)

// readIPC reads an Arrow stream, or the stream inside an Arrow file.
func readIPC(run *core.Run, name string, data []byte) *columnSource {
	defer blameFile(name, "Arrow")
	messages := &ipcMessages{cursor: cursor{data}}
	if bytes.HasPrefix(data, []byte(ipcFileMagic)) {
		need(bytes.HasSuffix(data[8:], []byte(ipcFileMagic)), "its end is missing")
		end := len(data) - len(ipcFileMagic) - 4
		messages.data, messages.closed = data[8:end-int(binary.LittleEndian.Uint32(data[end:]))], true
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
	if !messages.closed {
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

// ipcMessages hands Arrow's reader the messages of a stream. That reader allocates and
// recurses as the metadata tells it, so each message's counts are first held to its size.
type ipcMessages struct {
	cursor
	closed bool // the stream is known to be whole
}

func (m *ipcMessages) Retain()  {}
func (m *ipcMessages) Release() {}

// Places of fields in the tables of Arrow's Message.fbs and Schema.fbs.
const (
	messageKind, messageHeader, messageBodySize         = 1, 2, 3
	schemaFields, schemaMetadata                        = 1, 2
	fieldName, fieldChildren, fieldMetadata             = 0, 5, 6
	batchRows, batchBuffers, batchCodec, batchVariadics = 0, 2, 3, 4
	dictionaryBatch                                     = 1
)

func (m *ipcMessages) Message() (*ipc.Message, error) {
	if len(m.data) == 0 {
		return nil, io.EOF
	}
	m.data = bytes.TrimPrefix(m.data, []byte(ipcContinuation))
	size := binary.LittleEndian.Uint32(m.take(4))
	if size == 0 {
		need(m.closed || len(m.data) == 0, "more follows its end mark")
		m.data, m.closed = nil, true
		return nil, io.EOF
	}
	meta := m.take(int(size))
	message := flatTable{flatbuffers.Table{Bytes: meta, Pos: flatbuffers.GetUOffsetT(meta)}}
	body := m.take(int(message.GetInt64Slot(slot(messageBodySize), 0)))
	switch header := message.table(messageHeader); ipc.MessageType(message.GetByteSlot(slot(messageKind), 0)) {
	case ipc.MessageSchema:
		room := len(meta)
		header.checkFields(schemaFields, schemaMetadata, 0, &room)
	case ipc.MessageDictionaryBatch:
		header.table(dictionaryBatch).checkBatch(body)
	default:
		header.checkBatch(body)
	}
	return ipc.NewMessage(memory.NewBufferBytes(meta), memory.NewBufferBytes(body)), nil
}

// flatTable is a FlatBuffers table. Reading outside its bytes panics.
type flatTable struct{ flatbuffers.Table }

func slot(field int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*field) }

func (t flatTable) offset(field int) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(t.Offset(slot(field)))
}

func (t flatTable) at(pointer flatbuffers.UOffsetT) flatTable {
	return flatTable{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(pointer)}}
}

func (t flatTable) table(field int) flatTable {
	need(t.offset(field) != 0, "a message is incomplete")
	return t.at(t.Pos + t.offset(field))
}

// vector returns the offset of each item of a vector, which must lie within the message.
func (t flatTable) vector(field, itemSize int) []flatbuffers.UOffsetT {
	if t.offset(field) == 0 {
		return nil
	}
	start, items := t.Vector(t.offset(field)), t.VectorLen(t.offset(field))
	need(int(start)+items*itemSize <= len(t.Bytes), "a list is longer than its message")
	return collect(items, func(i int) flatbuffers.UOffsetT { return start + flatbuffers.UOffsetT(i*itemSize) })
}

func (t flatTable) textSize(field int) int {
	if t.offset(field) == 0 {
		return 0
	}
	return t.VectorLen(t.offset(field))
}

// maxTypeDepth is the nesting that Arrow's own readers allow.
const maxTypeDepth = 64

// checkFields makes sure that fields form a shallow tree whose parts fit in the room that is left.
func (t flatTable) checkFields(children, metadata, depth int, room *int) {
	for _, pointer := range t.vector(metadata, 4) {
		pair := t.at(pointer)
		*room -= 1 + (pair.textSize(0)+pair.textSize(1))/sharedTexts
	}
	need(depth <= maxTypeDepth && *room >= 0, "its schema is larger than its message")
	for _, pointer := range t.vector(children, 4) {
		field := t.at(pointer)
		*room -= 1 + field.textSize(fieldName)/sharedTexts
		field.checkFields(fieldChildren, fieldMetadata, depth+1, room)
	}
}

const (
	sharedTexts = 16      // how often a writer may point at one string
	maxRatio    = 1 << 16 // more than LZ4, Snappy, gzip or zstd can compress
)

func (t flatTable) checkBatch(body []byte) {
	need(t.GetInt64Slot(slot(batchRows), 0) >= 0, "a batch has fewer than no rows")
	buffers := t.vector(batchBuffers, 16)
	for _, at := range buffers {
		start, size := t.GetUint64(at), t.GetUint64(at+8)
		need(size <= uint64(len(body)) && start <= uint64(len(body))-size, "a buffer lies outside its batch")
		if size > 0 && t.offset(batchCodec) != 0 {
			plain := int64(binary.LittleEndian.Uint64(body[start : start+size]))
			need(plain >= -1 && plain/maxRatio <= int64(size), "a compressed buffer has an impossible size")
		}
	}
	for _, at := range t.vector(batchVariadics, 8) {
		need(t.GetUint64(at) <= uint64(len(buffers)), "a column has more buffers than its batch")
	}
}
