package tables

import (
	"bytes"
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

// readChunk decodes one column of one row group.
func (f parquetField) readChunk(run *core.Run, file []byte, chunk *metadata.ColumnChunkMetaData, rows int) []Column {
	need(chunk.NumValues() == int64(rows) && chunk.Type() == f.physical, "a column disagrees with its row group")
	start := chunk.DataPageOffset()
	if chunk.HasDictionaryPage() && chunk.DictionaryPageOffset() > 0 {
		start = min(start, chunk.DictionaryPageOffset())
	}
	var (
		pieces     []Column
		dictionary pageValues
		pages      = cursor{file[start:]}
	)
	for rows > 0 {
		run.Poll()
		p := f.readPage(run, &pages, chunk.Compression())
		if p.isDictionary {
			dictionary = f.decodePlain(run, p.body, p.count)
			continue
		}
		need(p.count >= 0 && p.count <= rows, "a page has more rows than its row group")
		rows -= p.count
		if f.optional {
			levels := decodeHybrid(run, p.levels, 1, p.count)
			if null := slices.Index(levels, 0); null >= 0 {
				return append(pieces, nullAt(null))
			}
			run.Release(4 * int64(len(levels)))
		}
		pieces = append(pieces, Column{Values: f.values(run, f.decode(run, p, dictionary))})
	}
	return pieces
}

func (f parquetField) readPage(run *core.Run, pages *cursor, codec compress.Compression) page {
	header := pages.thriftStruct(0)
	stored, size := cursor{pages.take(header.int(pageStoredSize))}, header.int(pagePlainSize)
	need(header[pageChecksum] == nil || uint32(header.int(pageChecksum)) == crc32.ChecksumIEEE(stored.data), "a page fails its checksum")
	if h, ok := header[dataHeaderV2].(thriftStruct); ok {
		stored.take(h.int(v2Repeats))
		levels := stored.take(h.int(v2LevelBytes))
		if h[v2Compressed] == int64(0) {
			codec = compress.Codecs.Uncompressed
		}
		body := decompress(run, codec, stored.data, size-len(levels)-h.int(v2Repeats))
		return page{false, h.int(valueCount), parquet.Encoding(h.int(v2Encoding)), levels, body}
	}
	body := cursor{decompress(run, codec, stored.data, size)}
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
func decompress(run *core.Run, codec compress.Compression, stored []byte, size int) []byte {
	if codec == compress.Codecs.Uncompressed || size == 0 {
		return stored
	}
	need(size > 0 && (size/maxRatio <= len(stored) || codec == compress.Codecs.Brotli), "a page has an impossible size")
	plain := allocate[byte](run, size)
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
		plain, err = zstdDecoder().DecodeAll(stored, plain[:0])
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
