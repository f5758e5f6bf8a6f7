package tables

import (
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/draft"
)

// File is the contents of an input, decompressed and charged to a run.
type File struct {
	name string
	data []byte
	// Once is set for a pipe or a stream, which cannot be read again.
	Once bool
}

// ReadFile reads the file at path.
func ReadFile(run *core.Run, path string) File {
	file, err := core.Await(run, func() (*os.File, error) { return os.Open(path) })
	throwUnreadable(path, err)
	defer file.Close()
	info, err := file.Stat()
	throwUnreadable(path, err)
	if !info.Mode().IsRegular() || info.Size() == 0 {
		return ReadStream(run, path, file)
	}
	data := allocate[byte](run, int(info.Size()))
	run.Parallel((len(data)+readBytes-1)/readBytes, func(_, i int) {
		_, err := file.ReadAt(data[i*readBytes:min((i+1)*readBytes, len(data))], int64(i)*readBytes)
		throwUnreadable(path, err)
	})
	return File{path, gunzip(run, path, data), false}
}

// readBytes is what one task reads of a file.
const readBytes = 4 << 20

// ReadStream reads r to its end. The name is for messages, and its extension a hint.
func ReadStream(run *core.Run, name string, r io.Reader) File {
	data, err := core.ReadStream(run, r)
	throwUnreadable(name, err)
	return File{name, gunzip(run, name, data), true}
}

// Bytes is how much of the budget the file holds.
func (f File) Bytes() int64 { return int64(cap(f.data)) }

func throwUnreadable(name string, err error) {
	if err != nil {
		core.Throw(core.Errorf(core.Input, "cannot read %s: %v", name, draft.Cause(err)).Fix("check the path"))
	}
}

// likelyRatio bounds how far the size that a gzip file claims is believed.
const likelyRatio = 32

// gunzip returns data as it is unless it is gzip.
func gunzip(run *core.Run, name string, data []byte) []byte {
	if !bytes.HasPrefix(data, []byte("\x1f\x8b\x08")) {
		return data
	}
	var text []byte
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err == nil {
		claimed := int(binary.LittleEndian.Uint32(data[len(data)-4:]))
		text, err = core.ReadAll(run, r, min(claimed, likelyRatio*len(data)))
	}
	if err != nil {
		core.Throw(damaged(name, "gzip", err))
	}
	run.Release(int64(cap(data)))
	return text
}

// foreignFormats are files that people mistake for tables of text, by their first bytes.
var foreignFormats = []struct{ magic, name string }{
	{"PK\x03\x04", "a zip archive or an Excel workbook"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook"},
	{"SQLite format 3", "an SQLite database"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd"},
	{"\xfd7zXZ", "compressed with xz"},
	{"BZh91AY", "compressed with bzip2"},
	{"\x1f\x8b\x08", "compressed twice"},
	{"\x93NUMPY", "a NumPy array"},
	{"%PDF-", "a PDF document"},
	{"{\\rtf", "rich text"},
	{"<?xml", "XML"},
	{"<!DOCTYPE", "a web page"},
	{"version https://git-lfs", "a Git LFS pointer"},
}

// Source recognises the file's format by its contents.
func (f File) Source(run *core.Run, header Header) Source {
	content := asString(f.data)
	extension := filepath.Ext(strings.TrimSuffix(strings.ToLower(f.name), ".gz"))
	switch {
	case strings.HasPrefix(content, parquetMagic) && strings.IndexByte(content, 0) >= 0 || extension == ".parquet":
		return readParquet(run, f.name, f.data)
	case strings.HasPrefix(content, ipcFileMagic+"\x00") || strings.HasPrefix(content, ipcContinuation):
		return readIPC(run, f.name, f.data)
	case slices.Contains([]string{".arrow", ".arrows", ".feather", ".ipc"}, extension):
		core.Throw(damaged(f.name, "Arrow", "it does not start as one"))
	}
	for _, format := range foreignFormats {
		if strings.HasPrefix(content, format.magic) {
			core.Throw(core.Errorf(core.Input, "%s is %s", f.name, format.name).Fix(saveAsTable))
		}
	}
	text, guessed := f.decode(run)
	source := newTextSource(f.name, extension, text, header)
	source.guessedEncoding = guessed
	return source
}

const saveAsTable = "save the table as CSV, TSV, Arrow or Parquet, plain or gzipped"
