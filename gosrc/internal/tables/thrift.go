package tables

import "encoding/binary"

// cursor reads the little-endian and varint fields of a binary file. It panics at the end.
type cursor struct{ data []byte }

func (c *cursor) take(size int) []byte {
	need(size >= 0 && size <= len(c.data), "it is cut short")
	taken := c.data[:size:size]
	c.data = c.data[size:]
	return taken
}

func (c *cursor) unsigned() uint64 {
	n, size := binary.Uvarint(c.data)
	need(size > 0, "it is cut short")
	c.data = c.data[size:]
	return n
}

func (c *cursor) signed() int64 {
	n := c.unsigned()
	return int64(n>>1) ^ -int64(n&1)
}

// sized takes bytes that follow their number.
func (c *cursor) sized() []byte { return c.take(int(binary.LittleEndian.Uint32(c.take(4)))) }

// thriftStruct holds the fields of a struct by id: integers and bools as int64, structs,
// and lists of structs. Other fields are skipped.
type thriftStruct map[int64]any

func (s thriftStruct) int(id int64) int {
	n, _ := s[id].(int64)
	return int(n)
}

// The types of Thrift's compact protocol.
const (
	thriftTrue = iota + 1
	thriftFalse
	thriftByte
	thriftI16
	thriftI32
	thriftI64
	thriftDouble
	thriftBinary
	thriftList
	_
	_
	thriftRecord
)

func (c *cursor) thriftStruct(depth int) thriftStruct {
	fields := thriftStruct{}
	for id := int64(0); ; {
		tag := c.take(1)[0]
		if tag == 0 {
			return fields
		}
		if id += int64(tag >> 4); tag>>4 == 0 {
			id = c.signed()
		}
		if kind := tag & 15; kind == thriftTrue || kind == thriftFalse {
			fields[id] = int64(thriftFalse - kind)
		} else {
			fields[id] = c.thriftValue(kind, depth+1)
		}
	}
}

func (c *cursor) thriftValue(kind byte, depth int) any {
	need(depth <= maxTypeDepth, "its metadata nests too deeply")
	switch kind {
	case thriftTrue, thriftFalse, thriftByte:
		return int64(c.take(1)[0])
	case thriftI16, thriftI32, thriftI64:
		return c.signed()
	case thriftDouble:
		c.take(8)
	case thriftBinary:
		c.take(int(c.unsigned()))
	case thriftRecord:
		return c.thriftStruct(depth)
	case thriftList:
		tag := c.take(1)[0]
		size := uint64(tag >> 4)
		if size == 15 {
			size = c.unsigned()
		}
		var structs []thriftStruct
		for range size {
			if item, ok := c.thriftValue(tag&15, depth+1).(thriftStruct); ok {
				structs = append(structs, item)
			}
		}
		return structs
	default:
		panic("its metadata cannot be read")
	}
	return nil
}
