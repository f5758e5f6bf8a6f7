package tables

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"

	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	flatbuffers "github.com/google/flatbuffers/go"
)

// ipcMessages hands Arrow's reader a schema, dictionaries and batches. That reader allocates
// and recurses as the metadata tells it, so each message's counts are first held to its size.
type ipcMessages struct{ waiting []ipcMessage }

type ipcMessage struct{ meta, body []byte }

// Places of fields in the tables of Arrow's File.fbs, Message.fbs and Schema.fbs.
const (
	footerDictionaries, footerBatches                   = 2, 3
	messageKind, messageHeader, messageBodySize         = 1, 2, 3
	schemaFields, schemaMetadata                        = 1, 2
	fieldName, fieldChildren, fieldMetadata             = 0, 5, 6
	batchRows, batchBuffers, batchCodec, batchVariadics = 0, 2, 3, 4
	dictionaryBatch                                     = 1
)

// addStream reports whether the stream has its end mark.
func (m *ipcMessages) addStream(data []byte) bool {
	for c := (&cursor{data}); len(c.data) > 0; {
		if !m.add(c) {
			need(len(c.data) == 0, "more follows its end mark")
			return true
		}
	}
	return false
}

func (m *ipcMessages) addFile(data []byte) {
	const blockBytes = 24
	start, end := len(ipcFileMagic)+2, len(data)-len(ipcFileMagic)-4
	need(end > start && bytes.HasSuffix(data, []byte(ipcFileMagic)), "its end is missing")
	if bytes.HasPrefix(data[start:], []byte(ipcContinuation)) {
		m.add(&cursor{data[start:]})
	} else { // Polars leaves out the schema's prefix
		m.waiting = append(m.waiting, ipcMessage{meta: data[start:]})
	}
	footer := flatRoot(data[end-int(binary.LittleEndian.Uint32(data[end:])) : end])
	for _, block := range slices.Concat(footer.vector(footerDictionaries, blockBytes), footer.vector(footerBatches, blockBytes)) {
		need(m.add(&cursor{data[footer.GetInt64(block):]}), "a batch is missing")
	}
}

// add takes the next message, or reports false at the end mark.
func (m *ipcMessages) add(c *cursor) bool {
	c.data = bytes.TrimPrefix(c.data, []byte(ipcContinuation))
	meta := c.sized()
	if len(meta) > 0 {
		m.waiting = append(m.waiting, ipcMessage{meta, c.take(int(flatRoot(meta).GetInt64Slot(slot(messageBodySize), 0)))})
	}
	return len(meta) > 0
}

func (m *ipcMessages) Retain()  {}
func (m *ipcMessages) Release() {}

func (m *ipcMessages) Message() (*ipc.Message, error) {
	if len(m.waiting) == 0 {
		return nil, io.EOF
	}
	next := m.waiting[0]
	m.waiting = m.waiting[1:]
	message := flatRoot(next.meta)
	switch header := message.table(messageHeader); ipc.MessageType(message.GetByteSlot(slot(messageKind), 0)) {
	case ipc.MessageSchema:
		room := min(len(next.meta), maxSchemaParts)
		header.checkFields(schemaFields, schemaMetadata, 0, &room)
	case ipc.MessageDictionaryBatch:
		header.table(dictionaryBatch).checkBatch(next.body)
	default:
		header.checkBatch(next.body)
	}
	return ipc.NewMessage(memory.NewBufferBytes(next.meta), memory.NewBufferBytes(next.body)), nil
}

// maxSchemaParts keeps a schema's fields, which are not charged to the budget, near 100 MB.
const maxSchemaParts = 1 << 20

func flatRoot(data []byte) flatTable {
	return flatTable{&flatbuffers.Table{Bytes: data, Pos: flatbuffers.GetUOffsetT(data)}}
}

// flatTable is a FlatBuffers table. Reading outside its bytes panics.
type flatTable struct{ *flatbuffers.Table }

func slot(field int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*field) }

func (t flatTable) offset(field int) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(t.Offset(slot(field)))
}

func (t flatTable) at(pointer flatbuffers.UOffsetT) flatTable {
	return flatTable{&flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(pointer)}}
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
