package tables

import (
	"encoding/binary"

	"github.com/apache/arrow/go/v17/parquet"

	"pyxlog/gosrc/internal/core"
)

// pageValues is decoded values: strings, or else values of one size side by side.
type pageValues struct {
	fixed []byte
	texts []string
}

const byteStreamSplit parquet.Encoding = 9

func (f parquetField) decode(run *core.Run, p page, dictionary pageValues) pageValues {
	body := &cursor{p.body}
	switch encodings := parquet.Encodings; {
	case p.encoding == encodings.Plain || p.count == 0:
		return f.decodePlain(run, p.body, p.count)
	case p.encoding == encodings.PlainDict || p.encoding == encodings.RLEDict:
		places := decodeHybrid(run, p.body[1:], int(p.body[0]), p.count)
		defer run.Release(4 * int64(len(places)))
		return f.lookUp(run, dictionary, places)
	case p.encoding == encodings.RLE && f.physical == parquet.Types.Boolean:
		bits := decodeHybrid(run, body.sized(), 1, p.count)
		return pageValues{fixed: collect(len(bits), func(i int) byte { return byte(bits[i]) })}
	case p.encoding == encodings.DeltaBinaryPacked && f.size == 8:
		return pageValues{fixed: reinterpret[byte](decodeDeltas[uint64](run, body, p.count))}
	case p.encoding == encodings.DeltaBinaryPacked && f.size == 4:
		return pageValues{fixed: reinterpret[byte](decodeDeltas[uint32](run, body, p.count))}
	case p.encoding == encodings.DeltaLengthByteArray && f.size == 0:
		return pageValues{texts: decodeLengths(run, body, p.count)}
	case p.encoding == encodings.DeltaByteArray && f.size == 0:
		return pageValues{texts: decodePrefixes(run, body, p.count)}
	case p.encoding == byteStreamSplit && f.size > 0:
		streams := body.take(p.count * f.size)
		fixed := f.allocateFixed(run, p.count)
		for i := range fixed {
			fixed[i] = streams[i%f.size*p.count+i/f.size]
		}
		return pageValues{fixed: fixed}
	default:
		panic("a page has the encoding " + p.encoding.String() + ", which its type cannot have")
	}
}

// allocateFixed returns room for count values, aligned for any type.
func (f parquetField) allocateFixed(run *core.Run, count int) []byte {
	return reinterpret[byte](allocate[uint64](run, (count*f.size+7)/8))[:count*f.size]
}

func (f parquetField) decodePlain(run *core.Run, data []byte, count int) pageValues {
	need(count >= 0 && count/8 <= len(data), "a page has more values than bytes")
	body := cursor{data}
	switch {
	case f.physical == parquet.Types.Boolean:
		run.Charge(int64(count))
		return pageValues{fixed: collect(count, func(i int) byte { return data[i/8] >> (i % 8) & 1 })}
	case f.size > 0:
		values := body.take(count * f.size)
		return pageValues{fixed: append(f.allocateFixed(run, count)[:0], values...)}
	}
	texts := allocateTexts(run, count)
	for i := range texts {
		texts[i] = asString(body.sized())
	}
	return pageValues{texts: texts}
}

func (f parquetField) lookUp(run *core.Run, dictionary pageValues, places []uint32) pageValues {
	if f.size == 0 {
		return pageValues{texts: gather(allocateTexts(run, len(places)), dictionary.texts, places)}
	}
	fixed := f.allocateFixed(run, len(places))
	switch f.size {
	case 4:
		gather(reinterpret[uint32](fixed), reinterpret[uint32](dictionary.fixed), places)
	case 8:
		gather(reinterpret[uint64](fixed), reinterpret[uint64](dictionary.fixed), places)
	default:
		for i, place := range places {
			copy(fixed[i*f.size:], dictionary.fixed[int(place)*f.size : len(dictionary.fixed) : len(dictionary.fixed)][:f.size])
		}
	}
	return pageValues{fixed: fixed}
}

func gather[T any](out, values []T, places []uint32) []T {
	for i, place := range places {
		out[i] = values[place]
	}
	return out
}

// bitsAt returns item i of numbers of some width, packed from the lowest bit.
func bitsAt(packed []byte, i, width int) uint64 {
	at, shift := i*width/8, i*width%8
	if at+8 <= len(packed) && shift+width <= 64 {
		return binary.LittleEndian.Uint64(packed[at:]) >> shift & (1<<width - 1)
	}
	var word [16]byte
	copy(word[:], packed[at:(i*width+width+7)/8])
	return (binary.LittleEndian.Uint64(word[:])>>shift | uint64(word[8])<<(64-shift)) & (1<<width - 1)
}

// decodeHybrid decodes count numbers from alternating runs and bit-packed groups.
func decodeHybrid(run *core.Run, data []byte, width, count int) []uint32 {
	need(width <= 32, "a page's indexes are too wide")
	values, c := allocate[uint32](run, count), cursor{data}
	for rest := values; len(rest) > 0; {
		tag := c.unsigned()
		size := int(min(tag>>1, uint64(len(rest))))
		if tag&1 == 0 {
			value := uint32(bitsAt(c.take((width+7)/8), 0, width))
			for i := range rest[:size] {
				rest[i] = value
			}
		} else {
			packed := c.take(min(size*width, len(c.data))) // writers may cut the last group short
			size = min(8*size, len(rest))
			for i := range rest[:size] {
				rest[i] = uint32(bitsAt(packed, i, width))
			}
		}
		rest = rest[size:]
	}
	return values
}

// maxDeltaBlock is far above the 128 to 2048 values that writers put in a block.
const maxDeltaBlock = 1 << 24

// decodeDeltas decodes DELTA_BINARY_PACKED, whose sums wrap as T does.
func decodeDeltas[T uint32 | uint64](run *core.Run, c *cursor, count int) []T {
	block, parts := c.unsigned(), c.unsigned()
	need(parts > 0 && parts <= block && block <= maxDeltaBlock && c.unsigned() == uint64(count), "a page's deltas disagree with it")
	partSize, last := int(block/parts), T(c.signed())
	values := append(allocate[T](run, count)[:0], last)
	for len(values) < count {
		least, widths := T(c.signed()), c.take(int(parts))
		for part := 0; part < len(widths) && len(values) < count; part++ {
			width := int(widths[part])
			need(width <= 64, "a page's deltas are too wide")
			packed := c.take(min(partSize*width/8, len(c.data)))
			for i := range min(partSize, count-len(values)) {
				last += least + T(bitsAt(packed, i, width))
				values = append(values, last)
			}
		}
	}
	return values
}

func decodeLengths(run *core.Run, c *cursor, count int) []string {
	lengths, texts := decodeDeltas[uint32](run, c, count), allocateTexts(run, count)
	for i, length := range lengths {
		texts[i] = asString(c.take(int(length)))
	}
	return texts
}

func decodePrefixes(run *core.Run, c *cursor, count int) []string {
	prefixes := decodeDeltas[uint32](run, c, count)
	texts, last := decodeLengths(run, c, count), ""
	for i, suffix := range texts {
		prefix := last[:prefixes[i]]
		run.Charge(int64(len(prefix) + len(suffix)))
		texts[i] = prefix + suffix
		last = texts[i]
	}
	return texts
}
