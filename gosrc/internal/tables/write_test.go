package tables

import (
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

const everyType = "A:u32 B:u64 C:i32 D:i64 E:f32 F:f64 G:bool H:symbol"

var awkwardSymbols = []string{"ann", "", " pad ", "007", "=1+1", "'=x", "'tis", "-", "@a", "a,\"b\"\r\nc\r", "#x", "\x1b[2J", "東京"}

type writer func(Result, *core.Run, io.Writer) error

var fileWriters = map[string]writer{
	"f.csv": Result.WriteCSV, "f.arrow": Result.WriteArrowFile, "f.arrows": Result.WriteArrowStream, "f.parquet": Result.WriteParquet,
}

func everyTypeResult(t testing.TB) (Result, outcome) {
	n, schema := len(awkwardSymbols), schemaOf(everyType)
	columns := []Column{
		{Values: collect(n, func(i int) uint32 { return math.MaxUint32 >> i })},
		{Values: collect(n, func(i int) uint64 { return math.MaxUint64 >> i })},
		{Values: collect(n, func(i int) int32 { return math.MinInt32 >> i })},
		{Values: collect(n, func(i int) int64 { return math.MinInt64 >> i })},
		{Values: collect(n, func(i int) float32 { return 1 / float32(i) })},
		{Values: collect(n, func(i int) float64 { return float64(i) / float64(i*i) })},
		{Values: collect(n, func(i int) bool { return i%3 == 0 })},
		{Values: awkwardSymbols},
	}
	got := load(schema, 1, func(*core.Run) Source { return FromColumns(columns, n) })
	require.NoError(t, got.err)
	return Result{Names: schema.Names, Rows: got.Rows, Pool: schema.Pool}, got
}

func written(t testing.TB, r Result, write writer) string {
	var out strings.Builder
	require.NoError(t, write(r, newRun(2), &out))
	return out.String()
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	result, want := everyTypeResult(t)
	empty := Result{Names: result.Names, Rows: core.NewTable(result.Rows.Types()), Pool: result.Pool}
	for name, write := range fileWriters {
		got := loadFile(everyType, name, written(t, result, write))
		assert.Equal(t, outcome{Loaded: got.Loaded, rows: want.rows}, got, name)
		got = loadFile(everyType, name, written(t, empty, write))
		assert.Equal(t, outcome{Loaded: got.Loaded}, got, name)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space") }

func TestWriteFailuresAreReturned(t *testing.T) {
	result, _ := everyTypeResult(t)
	for name, write := range fileWriters {
		assert.ErrorContains(t, write(result, newRun(1), fullDisk{}), "no space", name)
	}
}

func TestSymbolsStayText(t *testing.T) {
	schema := schemaOf("S:symbol N:i32")
	got := load(schema, 1, func(*core.Run) Source {
		return FromColumns([]Column{{Values: []string{"=1+1", "\x1b", "東京", "a"}}, {Values: []int{1, -20, 3, 4}}}, 4)
	})
	result := Result{Names: schema.Names, Rows: got.Rows, Pool: schema.Pool}
	assert.Equal(t, "S,N\n\"'=1+1\",1\n\"\x1b\",-20\n\"東京\",3\n\"a\",4\n", written(t, result, Result.WriteCSV))
	assert.Equal(t, `[["=1+1", 1], ["\u001b", -20], ["東京", 3], ["a", 4]]`, written(t, result, Result.WriteJSON))
	assert.Equal(t, `S           N
--------  ---
"=1+1"      1
"\u001b"  -20
"東京"      3
a           4
`, written(t, result, Result.WritePretty))
}

func TestTermsInJSON(t *testing.T) {
	pool, table := core.NewPool(), core.NewTable([]core.Type{core.Term})
	one, nan := pool.Box(core.I64, 1), pool.Box(core.F64, core.FloatValue(core.F64, math.NaN()))
	f := pool.Compound(pool.Symbol("f"), []core.Value{one, core.Nil})
	table.Append([]core.Value{pool.List([]core.Value{core.Nil, pool.List([]core.Value{one, nan}, core.Nil), f, pool.Cons(one, one)}, core.Nil)})
	assert.Equal(t, `[[[[], [1, "NaN"], "f(1, [])", "[1 | 1]"]]]`, written(t, Result{Names: []string{"T"}, Rows: table, Pool: pool}, Result.WriteJSON))
}

func TestDamagedFilesAreInputErrors(t *testing.T) {
	result, _ := everyTypeResult(t)
	for _, name := range []string{"f.arrow", "f.arrows", "f.parquet"} {
		whole := written(t, result, fileWriters[name])
		for at := range len(whole) {
			cut := loadFile(everyType, name, whole[:at])
			require.True(t, cut.err != nil || cut.warnings != "", "%s cut at %d", name, at)
			requireBlamesInput(t, cut.err)
			requireBlamesInput(t, loadFile(everyType, name, whole[:at]+"\x7f"+whole[at+1:]).err)
		}
	}
}

func FuzzBinary(f *testing.F) {
	result, _ := everyTypeResult(f)
	for _, write := range fileWriters {
		f.Add(written(f, result, write))
	}
	f.Fuzz(func(t *testing.T, content string) { requireBlamesInput(t, loadFile(everyType, "f", content).err) })
}

// longestWrite keeps what is written, and the size of the largest piece.
type longestWrite struct {
	text    []byte
	longest int
}

func (w *longestWrite) Write(data []byte) (int, error) {
	w.text, w.longest = append(w.text, data...), max(w.longest, len(data))
	return len(data), nil
}

func TestLongRowsAreWrittenAFewAtATime(t *testing.T) {
	long := strings.Repeat("x", 1<<20)
	r := Result{Names: []string{"N", "S"}, Rows: core.NewTable([]core.Type{core.U32, core.Symbol}), Pool: core.NewPool()}
	want := "N,S\n"
	for n := range 10 {
		r.Rows.Append([]core.Value{core.Value(n), r.Pool.Symbol(long)})
		want += string(rune('0'+n)) + `,"` + long + "\"\n"
	}
	var out longestWrite
	require.NoError(t, r.WriteCSV(newRun(2), &out))
	assert.True(t, want == string(out.text))
	assert.Less(t, out.longest, blockBytes+2*len(long))
}
