package tables

import (
	"encoding/binary"

	"github.com/apache/arrow/go/v17/parquet"
)

// pageValues is decoded values: strings, or else values of one size side by side.
type pageValues struct {
	fixed []byte
	texts []string
}

const byteStreamSplit parquet.Encoding = 9

func (f parquetField) decode(s *scratch, p page) pageValues {
	body := &cursor{p.body}
	switch encodings := parquet.Encodings; {
	case p.encoding == encodings.Plain:
		return f.decodePlain(s, p.body, p.count)
	case p.encoding == encodings.RLE && f.physical == parquet.Types.Boolean:
		bits := decodeHybrid(s, body.sized(), 1, p.count)
		return flags(s, p.count, func(i int) byte { return byte(bits[i]) })
	case p.encoding == encodings.DeltaBinaryPacked && f.size == 8:
		return pageValues{fixed: reinterpret[byte](decodeDeltas[uint64](s, body, p.count))}
	case p.encoding == encodings.DeltaBinaryPacked && f.size == 4:
		return pageValues{fixed: reinterpret[byte](decodeDeltas[uint32](s, body, p.count))}
	case p.encoding == encodings.DeltaLengthByteArray && f.size == 0:
		return pageValues{texts: decodeLengths(s, body, p.count)}
	case p.encoding == encodings.DeltaByteArray && f.size == 0:
		return pageValues{texts: decodePrefixes(s, body, p.count)}
	case p.encoding == byteStreamSplit && f.size > 0:
		streams := body.take(p.count * f.size)
		fixed := borrow[byte](s, p.count*f.size)
		for i := range fixed {
			fixed[i] = streams[i%f.size*p.count+i/f.size]
		}
		return pageValues{fixed: fixed}
	default:
		panic("a page has the encoding " + p.encoding.String() + ", which its type cannot have")
	}
}

func (f parquetField) decodePlain(s *scratch, data []byte, count int) pageValues {
	need(count >= 0 && count/8 <= len(data), "a page has more values than bytes")
	body := cursor{data}
	switch {
	case f.physical == parquet.Types.Boolean:
		return flags(s, count, func(i int) byte { return data[i/8] >> (i % 8) })
	case f.size > 0:
		values := body.take(count * f.size)
		return pageValues{fixed: append(borrow[byte](s, count*f.size)[:0], values...)}
	}
	texts := s.borrowTexts(count)
	for i := range texts {
		texts[i] = asString(body.sized())
	}
	return pageValues{texts: texts}
}

// flags returns booleans, each the lowest bit of an item.
func flags(s *scratch, count int, item func(int) byte) pageValues {
	fixed := borrow[byte](s, count)
	for i := range fixed {
		fixed[i] = item(i) & 1
	}
	return pageValues{fixed: fixed}
}

// lookUp returns the numbers at some places of a dictionary.
func (f parquetField) lookUp(s *scratch, dictionary pageValues, places []uint32) pageValues {
	need(len(dictionary.fixed) > 0, "a page's dictionary is missing")
	fixed := borrow[byte](s, len(places)*f.size)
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

func gather[T any](out, values []T, places []uint32) {
	for i, place := range places {
		out[i] = values[place]
	}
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

// unpack is bitsAt for each of out.
func unpack(out []uint32, packed []byte, width int) {
	i, mask := 0, uint64(1)<<width-1
	for bit := uint(0); i < len(out) && int(bit/8)+8 <= len(packed); i, bit = i+1, bit+uint(width) {
		out[i] = uint32(binary.LittleEndian.Uint64(packed[bit/8:]) >> (bit % 8) & mask)
	}
	for ; i < len(out); i++ {
		out[i] = uint32(bitsAt(packed, i, width))
	}
}

// decodeHybrid decodes count numbers from alternating runs and bit-packed groups.
func decodeHybrid(s *scratch, data []byte, width, count int) []uint32 {
	need(width <= 32, "a page's indexes are too wide")
	values, c := borrow[uint32](s, count), cursor{data}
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
			unpack(rest[:size], packed, width)
		}
		rest = rest[size:]
	}
	return values
}

// maxDeltaBlock is far above the 128 to 2048 values that writers put in a block.
const maxDeltaBlock = 1 << 24

// decodeDeltas decodes DELTA_BINARY_PACKED, whose sums wrap as T does.
func decodeDeltas[T uint32 | uint64](s *scratch, c *cursor, count int) []T {
	block, parts := c.unsigned(), c.unsigned()
	need(parts > 0 && parts <= block && block <= maxDeltaBlock && c.unsigned() == uint64(count), "a page's deltas disagree with it")
	partSize, last := int(block/parts), T(c.signed())
	values := append(borrow[T](s, count)[:0], last)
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

func decodeLengths(s *scratch, c *cursor, count int) []string {
	lengths, texts := decodeDeltas[uint32](s, c, count), s.borrowTexts(count)
	for i, length := range lengths {
		texts[i] = asString(c.take(int(length)))
	}
	return texts
}

func decodePrefixes(s *scratch, c *cursor, count int) []string {
	prefixes := decodeDeltas[uint32](s, c, count)
	texts, last := decodeLengths(s, c, count), ""
	for i, suffix := range texts {
		prefix := last[:prefixes[i]]
		texts[i] = asString(append(append(borrow[byte](s, len(prefix)+len(suffix))[:0], prefix...), suffix...))
		last = texts[i]
	}
	return texts
}
