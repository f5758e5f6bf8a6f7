package tables

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

const (
	edge   = "src:u32 dst:u32"
	person = "name:symbol age:u32"
	pair   = "a:symbol b:symbol"
	weight = "id:u32 kg:f64"
)

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

var readable = []struct{ columns, name, content, rows, warning string }{
	{edge, "e.csv", "1,2\n3,4", "1 2; 3 4", ""},
	{edge, "e.csv", "", "", "empty file"},
	{edge, "e.facts", "", "", ""},
	{edge, "e.facts", "1\t2 \n  \n", "1 2", ""},
	{edge, "e.csv", "from,to\n", "", ""},
	{edge, "e.csv", "\ufefffrom,to\r\n1,2\r\n", "1 2", ""},
	{edge, "e.csv", "from,to\r1,2\r3,4\r", "1 2; 3 4", ""},
	{edge, "e.csv", "\xff\xfe1\x00,\x002\x00\r\x00\n\x00", "1 2", ""},
	{edge, "e.csv", ",DST,note,Src\n0,2,,1\n", "1 2", ""},
	{edge, "e.csv", "Roads, 1999\nsrc,dst\n1,2\n", "1 2", ""},
	{edge, "e.csv", "Roads, 1999\n\nfrom,to\n1,2\n", "1 2", ""},
	{edge, "e.csv", "Roads, north\n,\nfrom,to\n1,2\n", "1 2", ""},
	{edge, "e.csv", "2024 roads\n\nfrom,to\n1,2\n", "1 2", ""},
	{edge, "e.csv", "Roads,,\nfrom,to,\n1,2,\n,,\n\"\",\"\"\n3,4,\n", "1 2; 3 4", ""},
	{edge, "e.csv", "Roads\n1,2\n", "1 2", ""},
	{edge, "e.csv", "sep=:\n1:2\n", "1 2", ""},
	{edge, "e.csv", "\"1\" | 2.0\u00a0\n+3|4e2\n", "1 2; 3 400", ""},
	{edge, "e.csv", "dst,source\n1,2\n", "1 2", "by position"},
	{edge, "e.csv", "prob,x,y\n0.5,1,2\n", "1 2 @0.5", ""},
	{edge, "e.txt", "# a \" graph\n#\tdst\tsrc\n2\t1\n#4\t3\n", "1 2", ""},
	{edge, "e.txt", "  1   2\n3 \t4  \n", "1 2; 3 4", ""},
	{edge, "e.tsv.gz", gzipped("1\t2\n") + gzipped("3\t4\n"), "1 2; 3 4", ""},
	{weight, "w.csv", "1;2,5\n2;-1,250\n", "1 2.5; 2 -1.25", ""},
	{weight, "w.csv", "1,\"2,5\"\n", "1 2.5", ""},
	{weight, "w.txt", "1 2,5\n", "1 2.5", ""},
	{weight, "w.csv", "1,1.250\n2,nan\n3,\u22121e-3\n", "1 1.25; 2 NaN; 3 -0.001", ""},
	{weight, "w.csv", "1;1.250\n", "1 1.25", "thousands"},
	{"kg:f64", "w.csv", "kg\n2,5\n3,5\n", "2.5; 3.5", ""},
	{"id:u32 prob:f64", "w.csv", "id,prob\n1,7\n", "1 7.0", ""},
	{"i64 u64", "n.csv", "-9223372036854775808,18446744073709551615\n", "-9223372036854775808 18446744073709551615", ""},
	{"bool bool", "b.csv", "TRUE,no\n0,1\n", "true false; false true", ""},
	{person, "p.csv", "007,1\n\"a \"\"b\"\",\nc\",2\n=\"08\",3\n", `"007" 1; "a \"b\",\nc" 2; "08" 3`, ""},
	{person, "p.csv", "\"a\r\nb\",2\r\n", `"a\nb" 2`, ""},
	{person, "p.csv", "a;b,1\nc;d,2\n", `"a;b" 1; "c;d" 2`, ""},
	{person, "p.tsv", "\"big\" one\t1\n5\" nail\t2\n", `"\"big\" one" 1; "5\" nail" 2`, ""},
	{person, "p.csv", "K\xf6ln,1\n", `"Köln" 1`, "Windows-1252"},
	{person, "p.csv", "#tag,1\n#note\nann,2\n", `"#tag" 1; ann 2`, "starts with #"},
	{person, "p.csv", "ann,2\n# bo,1\n", "ann 2", "skipped as a comment"},
	{pair, "p.csv", "x,y\nann,bo\n", "x y; ann bo", "--header"},
	{pair, "p.csv", "x,y\n\"ann\",\"\"\n", `ann ""`, ""},
	{pair, "p.csv", "x,y,prob\nann,bo,1\n", "ann bo @1.0", ""},
	{pair, "p.csv", "B,A\nann,bo\nB,A\n", `bo ann; "A" "B"`, "repeats the header"},
	{pair, "p.csv", "People, all\n\na,b\nann,bo\n", "ann bo", ""},
	{pair, "p.csv", "People\n\nann,bo\ncy,di\n", "ann bo; cy di", "title"},
	{pair, "p.csv", "a;b,c\nd;e,f\n", `a "b,c"; d "e,f"`, "could separate"},
	{pair, "p.facts", "a\tb\n# x \t\"y\"\r\n", `a b; "# x " "\"y\""`, "ends with a space"},
	{"name:symbol", "p.txt", "name\nann lee\nbo li\n", `"ann lee"; "bo li"`, ""},
	{"name:symbol", "p.csv", "People\nname,town\nann,rome\n", "ann", ""},
	{"name:symbol", "p.csv", "name\nann\n\nname\n", "ann; name", "repeats the header"},
	{"u32 term", "p.csv", "1,\"x, y\"\n", `1 ["x, y"]`, ""},
}

func TestTextAsPeopleSaveIt(t *testing.T) {
	for _, c := range readable {
		got := loadFile(c.columns, c.name, c.content)
		if assert.NoError(t, got.err, "%q", c.content) {
			assert.Equal(t, c.rows, got.rows, "%q", c.content)
			assert.Contains(t, got.warnings, c.warning, "%q", c.content)
			assert.Equal(t, c.warning == "", got.warnings == "", "%q: %s", c.content, got.warnings)
		}
	}
}

func TestTextThatWouldBeMisread(t *testing.T) {
	for _, c := range []struct{ columns, content, place, cause string }{
		{edge, "1,2\n3,x7\n", "f.csv:2:3", `"x7"`},
		{edge, "1,2\n3,\n", "f.csv:2", "dst is empty"},
		{edge, "1,2\n3\n", "f.csv:2", "1 cell"},
		{edge, "5\n1,2\n3,4\n", "f.csv:1", "1 cell"},
		{edge, "5\n\n1,2\n3,4\n", "f.csv:1", "1 cell"},
		{edge, "1,2,3\n4,5,6\n", "f.csv:1", "3 cells"},
		{edge, "src,to,w\n4,5,6\n", "f.csv:1", "named dst"},
		{edge, "dst,SRC,Src\n1,2,3\n", "f.csv:1", "several columns are named src"},
		{edge, "x,2\n3,4\n", "f.csv:1", `"x"`},
		{edge, "1,2\nsrc,dst\n3,4\n", "f.csv:2", `"src"`},
		{edge, "1,2\n\nsrc,dst\n3,4\n", "f.csv:3", `"src"`},
		{edge, "1,2\n#N/A,4\n", "f.csv:2", "#N/A"},
		{edge, "1,2\n#####,4\n", "f.csv:2", "#####"},
		{edge, "1,-2\n", "f.csv:1", "out of range"},
		{edge, "1,4294967296\n", "f.csv:1", "out of range"},
		{edge, "1,2.5\n", "f.csv:1", "f64"},
		{edge, "1;2.000\n", "f.csv:1", "thousands"},
		{edge, "1,\"2,000\"\n", "f.csv:1", "thousands"},
		{edge, "1,0x10\n", "f.csv:1", "0x10"},
		{edge, "src,dst,prob\n1,2,1.5\n", "f.csv:2", "PROBABILITY"},
		{"u64", "1.23457E+15\n", "f.csv:1", "rounded"},
		{weight, "1,\"1,234\"\n", "f.csv:1", "thousands"},
		{weight, "1;2,5\n2;1.234\n", "f.csv:2", "thousands"},
		{weight, "1;1.234,5\n", "f.csv:1", "thousands"},
		{weight, "1,1e999\n", "f.csv:1", "1e999"},
		{weight, "1,1_0\n", "f.csv:1", "1_0"},
		{"f64", "1,2\n3,4\n", "f.csv:1", "2 cells"},
		{"symbol", "a,1\nb,2\n", "f.csv:1", "2 cells"},
		{"symbol", "a\nb\nc,d\n", "f.csv:3", "2 cells"},
		{person, "ann,\nbo,3\n", "f.csv:1", "empty"},
		{person, "ann,N/A\nbo,3\n", "f.csv:1", "N/A"},
		{person, "ann,$12\nbo,3\n", "f.csv:1", "$12"},
		{person, "who,years\nann,unknown\nbo,3\n", "f.csv:2", "unknown"},
		{person, "ann,1\n\"bo,2\ncy,3\n", "f.csv:2", "never closed"},
		{person, "ann,1\n\"bo,2\n\"cy\",3\n", "f.csv:2", "follows the quote"},
		{pair, "ann\nbo,cy\ndi,ed\n", "f.csv:1", "1 cell"},
		{pair, "a,b\nann,\n", "f.csv:2", "empty"},
		{pair, "a b,c,d\ne f,g,h\n", "f.csv:1", "3 cells"},
		{"term", "x\n?\n", "f.csv:2", "no term"},
		{person, "Zoë,1\nb\xf6,2\n", "f.csv:2:2", "mostly UTF-8"},
		{edge, "PK\x03\x04", "f.csv", "Excel"},
		{edge, "1,2\n\x00\x00\x00", "f.csv", "zero bytes"},
		{edge, gzipped("1,2\n")[:20], "f.csv", "gzip"},
	} {
		got := loadFile(c.columns, "f.csv", c.content)
		assert.ErrorContains(t, got.err, c.place, "%q gave %s", c.content, got.rows)
		assert.ErrorContains(t, got.err, c.cause, "%q", c.content)
	}
}

func TestHeaderCanBeStated(t *testing.T) {
	for _, c := range []struct {
		columns, content string
		header           Header
		rows             string
	}{
		{pair, "x,y\nann,bo\n", HasHeader, "ann bo"},
		{pair, "People\nx,y\nann,bo\n", HasHeader, "ann bo"},
		{pair, "a,b\nann,bo\n", NoHeader, "a b; ann bo"},
		{edge, "0,1\n5,6\n", HasHeader, "5 6"},
		{edge, "# from,to\n5,6\n", HasHeader, "5 6"},
	} {
		got := load(schemaOf(c.columns), 1, fileSource("f.csv", c.content, c.header))
		assert.Equal(t, outcome{Loaded: got.Loaded, rows: c.rows}, got, "%q", c.content)
	}
}

func TestUndeclaredTypes(t *testing.T) {
	for content, want := range map[string]string{
		"1,a\n-2,b\n":                                "[i64 symbol]",
		"x,y\n1,2\n3,4.5\n":                          "[i64 f64]",
		"Title\n\nx;y\n007;2,5\n":                    "[symbol f64]",
		"x,y,prob\ntrue,1,0.5\n":                     "[bool i64]",
		"X,Y\n\"1\",18446744073709551615\n":          "[symbol u64]",
		"\"x\",\"y\"\n\"1\",\"a\"\n":                 "[i64 symbol]",
		"1 99999999999999999999999\n":                "[i64 symbol]",
		"1,2,3\n":                                    "[]",
		strings.Repeat("1,2\n", 100_000) + "0.5,x\n": "[f64 symbol]",
	} {
		run := newRun(2)
		types, _ := fileSource("f.csv", content, DetectHeader)(run).Types(run, 2)
		assert.Equal(t, want, fmt.Sprintf("%v", types), "%.50q", content)
		assert.Equal(t, strings.HasSuffix(content, ",x\n"), len(run.Warnings()) > 0)
	}
}

func TestLargeFilesAgreeWithTheirRows(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var integers, texts strings.Builder
	var wantIntegers, wantTexts []string
	for range 40_000 {
		a, b := random.Int64()>>random.IntN(64)*int64(1-2*random.IntN(2)), random.Uint64()>>random.IntN(64)
		fmt.Fprintf(&integers, "%d,%d%s", a, b, []string{"\n", "\n", "\n", "\r\n", " \n", "\n\n", "\n# x\n"}[random.IntN(7)])
		wantIntegers = append(wantIntegers, fmt.Sprintf("%d %d", a, b))
		text := strings.Repeat("x,1\n", random.IntN(9)) + fmt.Sprint(b%1000) // chunks will start inside these
		fmt.Fprintf(&texts, "\"%s\",%d\n", text, a)
		wantTexts = append(wantTexts, fmt.Sprintf("%q %d", text, a))
	}
	got := loadFile("i64 u64", "f.csv", integers.String())
	require.NoError(t, got.err)
	assert.True(t, got.rows == strings.Join(wantIntegers, "; "))

	one := load(schemaOf("symbol i64"), 1, fileSource("f.csv", texts.String(), NoHeader))
	many := load(schemaOf("symbol i64"), 4, fileSource("f.csv", texts.String(), NoHeader))
	require.NoError(t, many.err)
	assert.True(t, many.rows == strings.Join(wantTexts, "; "))
	assert.Equal(t, one.Rows, many.Rows, "symbols get the same ids at any thread count")

	lines := strings.Count(integers.String(), "\n")
	assert.ErrorContains(t, loadFile("i64 u64", "f.csv", integers.String()+"1,-1\n").err, fmt.Sprintf("f.csv:%d:3", lines+1))
}

func TestDecompressionIsCharged(t *testing.T) {
	got := loadFile(edge, "f.gz", strings.Repeat(gzipped(strings.Repeat("1,2\n", 1<<18)), testBudget>>20))
	assert.Equal(t, core.ResourceExhausted, core.AsError(got.err).Code)
}

func FuzzText(f *testing.F) {
	for _, c := range readable {
		f.Add(c.content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		for _, columns := range []string{edge, person, "symbol", "f64 bool term", ""} {
			got := load(schemaOf(columns), 1, func(run *core.Run) Source {
				source := fileSource("f", content, Header(len(content)%3))(run)
				source.Types(run, source.Arity())
				return source
			})
			requireBlamesInput(t, got.err)
		}
		// Rows near the end of a file are never read as plain ones, unless empty lines follow.
		for _, columns := range []string{edge, "symbol f64", "symbol symbol"} {
			general, plain := loadFile(columns, "f", content+"\n"), loadFile(columns, "f", content+strings.Repeat("\n", 1+lookahead))
			if requireBlamesInput(t, plain.err); general.err == nil && !strings.Contains(content, "\x00") && utf8.ValidString(content) {
				require.NoError(t, plain.err)
				require.Equal(t, general.rows, plain.rows)
			}
		}
	})
}

func requireBlamesInput(t *testing.T, err error) {
	if err != nil {
		require.Contains(t, []core.Code{core.Input, core.Probability, core.ResourceExhausted}, core.AsError(err).Code, "%v", err)
	}
}

// A separator at the end of each line leaves every row to the general parser.
func TestPlainRowsReadAsOthersDo(t *testing.T) {
	cells := map[string][]string{
		"i32":    {"0", "-7", "007", "2147483647", "12345678", "1.0", " 5"},
		"u64":    {"18446744073709551615", "9999999999999999999", "1234567890123456", "3"},
		"f64":    {"-0", "0.1", "5.", "1.234", "123456789012.345", "0.30000000000000004", "9007199254740993", "1e3", "-12345678.5"},
		"f32":    {"0.1", "16777217", "1.00000005960464477539062500001"},
		"symbol": {"a", "long_enough_for_two_words", `"x, y; z"`, `"a ""b"""`, `"'=1"`, `"  "`, "é", "à", "a\u00a0", "\u00a0a", "it's", `a"b`, "-x", "c0"},
	}
	types := slices.Sorted(maps.Keys(cells))
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		separator, ending := string(",;\t|"[random.IntN(4)]), []string{"\n", "\r\n"}[random.IntN(2)]
		var header, declared, held []string
		for i := range 2 + random.IntN(3) {
			header, held = append(header, fmt.Sprint("c", i)), append(held, types[random.IntN(len(types))])
			if i == 1 || random.IntN(4) > 0 {
				declared = append(declared, header[i]+":"+held[i])
			}
		}
		lines := []string{strings.Join(header, separator)}
		for range 40 {
			var row []string
			for _, each := range held {
				row = append(row, cells[each][random.IntN(len(cells[each]))])
			}
			lines = append(lines, strings.Join(row, separator))
		}
		read := func(end string) outcome {
			return loadFile(strings.Join(declared, " "), "p.txt", "sep="+separator+ending+strings.Join(lines, end)+end)
		}
		plain, general := read(ending), read(separator+ending)
		require.NoError(t, general.err, "seed %d", seed)
		require.Equal(t, general.rows, plain.rows, "seed %d", seed)
	}
}

func TestARowWithoutEndIsRefused(t *testing.T) {
	assert.ErrorContains(t, loadFile("u32 u32", "p.csv", "1,2\n3,4\n"+strings.Repeat("5,", 1<<20)).err, "more than 131072 cells")
}
