package tables

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"
	"sync"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"pyxlog/gosrc/internal/core"
)

// Field ids in the page headers of parquet.thrift.
const (
	pagePlainSize, pageStoredSize, pageChecksum       = 2, 3, 4
	dataHeader, dictionaryHeader, dataHeaderV2        = 5, 7, 8
	valueCount, valueEncoding, levelEncoding          = 1, 2, 3
	v2Encoding, v2LevelBytes, v2Repeats, v2Compressed = 4, 5, 6, 7
)

// page is a page of a flat column, decompressed.
type page struct {
	isDictionary bool
	count        int
	encoding     parquet.Encoding
	levels, body []byte // a level is 0 for a null
}

// readChunk decodes one column of one row group, and passes it to take a page at a time.
func (f parquetField) readChunk(buffers *streamBuffers, file []byte, chunk *metadata.ColumnChunkMetaData, rows int, take func(Column)) {
	need(chunk.NumValues() == int64(rows) && chunk.Type() == f.physical, "a column disagrees with its row group")
	start := chunk.DataPageOffset()
	if chunk.HasDictionaryPage() && chunk.DictionaryPageOffset() > 0 {
		start = min(start, chunk.DictionaryPageOffset())
	}
	var (
		dictionary pageValues
		entries    []string // the dictionary, if the column's values are texts
		pages      = cursor{file[start:]}
	)
	for s := &buffers.lasting; rows > 0; s = &buffers.brief { // only the first page can be a dictionary
		s.run.Poll()
		s.reset()
		p := f.readPage(s, &pages, chunk.Compression())
		if p.isDictionary {
			need(s == &buffers.lasting, "a dictionary follows another page")
			dictionary = f.decodePlain(s, p.body, p.count)
			entries, _ = f.values(s, dictionary).([]string)
			continue
		}
		need(p.count >= 0 && p.count <= rows, "a page has more rows than its row group")
		rows -= p.count
		switch null := f.firstNull(s, p); {
		case null >= 0:
			take(nullAt(null))
		case p.count == 0:
		case !p.indexed():
			take(Column{Values: f.values(s, f.decode(s, p))})
		case len(entries) > 0:
			take(Column{Values: p.indexes(s), Dictionary: entries})
		default:
			take(Column{Values: f.values(s, f.lookUp(s, dictionary, p.indexes(s)))})
		}
	}
}

// firstNull returns the first of a page's rows that is null, or -1.
func (f parquetField) firstNull(s *scratch, p page) int {
	if !f.optional || bytes.Equal(p.levels, append(binary.AppendUvarint(nil, uint64(p.count)<<1), 1)) { // one run of ones
		return -1
	}
	return slices.Index(decodeHybrid(s, p.levels, 1, p.count), 0)
}

// indexed reports whether the page holds places in the dictionary, which indexes returns.
func (p page) indexed() bool {
	return p.encoding == parquet.Encodings.PlainDict || p.encoding == parquet.Encodings.RLEDict
}

func (p page) indexes(s *scratch) []uint32 {
	return decodeHybrid(s, p.body[1:], int(p.body[0]), p.count)
}

func (f parquetField) readPage(s *scratch, pages *cursor, codec compress.Compression) page {
	header := pages.thriftStruct(0)
	stored, size := cursor{pages.take(header.int(pageStoredSize))}, header.int(pagePlainSize)
	need(header[pageChecksum] == nil || uint32(header.int(pageChecksum)) == crc32.ChecksumIEEE(stored.data), "a page fails its checksum")
	if h, ok := header[dataHeaderV2].(thriftStruct); ok {
		stored.take(h.int(v2Repeats))
		levels := stored.take(h.int(v2LevelBytes))
		if h[v2Compressed] == int64(0) {
			codec = compress.Codecs.Uncompressed
		}
		body := decompress(s, codec, stored.data, size-len(levels)-h.int(v2Repeats))
		return page{false, h.int(valueCount), parquet.Encoding(h.int(v2Encoding)), levels, body}
	}
	body := cursor{decompress(s, codec, stored.data, size)}
	if h, ok := header[dictionaryHeader].(thriftStruct); ok {
		return page{isDictionary: true, count: h.int(valueCount), body: body.data}
	}
	h, ok := header[dataHeader].(thriftStruct)
	need(ok, "a page is of no known kind")
	var levels []byte
	if f.optional {
		need(parquet.Encoding(h.int(levelEncoding)) == parquet.Encodings.RLE, "its nulls have an obsolete encoding")
		levels = body.sized()
	}
	return page{false, h.int(valueCount), parquet.Encoding(h.int(valueEncoding)), levels, body.data}
}

const lz4Raw compress.Compression = 7

var zstdDecoder = sync.OnceValue(func() *zstd.Decoder {
	decoder, _ := zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true)) // the options are valid
	return decoder
})

// decompress never makes more than size bytes, whatever the stream says of itself.
func decompress(s *scratch, codec compress.Compression, stored []byte, size int) []byte {
	if codec == compress.Codecs.Uncompressed || size == 0 {
		return stored
	}
	need(size > 0 && (size/maxRatio <= len(stored) || codec == compress.Codecs.Brotli), "a page has an impossible size")
	plain := borrow[byte](s, size)
	var (
		n   int
		err error
	)
	switch codec {
	case compress.Codecs.Snappy:
		if n, err = s2.DecodedLen(stored); n == size {
			plain, err = s2.Decode(plain, stored)
		}
	case compress.Codecs.Zstd:
		plain, err = zstdDecoder().DecodeAll(stored, plain[:0:size])
		n = len(plain)
	case lz4Raw:
		n, err = lz4.UncompressBlock(stored, plain)
	default:
		stream, unknown := compress.GetCodec(codec)
		if unknown != nil {
			core.Throw(core.Errorf(core.Input, "Parquet's compression %s is not supported", codec).Fix("write the file with snappy or zstd"))
		}
		n, err = io.ReadFull(stream.NewReader(bytes.NewReader(stored)), plain)
	}
	need(err == nil && n == size, "a page cannot be decompressed")
	return plain
}
