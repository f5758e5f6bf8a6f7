package cli

import (
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const reachRules = "reach(X, Y) :- edge(X, Y).\nreach(X, Z) :- reach(X, Y), edge(Y, Z).\n"

func putFile(t *testing.T, path, text string) {
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
}

// commandLineOutput runs the command, and returns its status and its two streams as a terminal would show them.
func commandLineOutput(stdin string, args ...string) (int, string) {
	var out bytes.Buffer
	status := Main(args, strings.NewReader(stdin), &out, &out)
	return status, out.String()
}

func TestExitStatus(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "rows.csv", "1,2,3\n")
	const endless = "#pragma max_iterations = 4000000000\nn(0). n(Y) :- n(X), Y is X + 1. ?- n(X)."
	for _, c := range []struct {
		line, stdin string
		status      int
		says        string
	}{
		{"run -", "p(1). ?- p(1).", 0, "true"},
		{"run - --stats", "p(1). ?- p(1).", 0, "total"},
		{"run - --output json --limit 0", "p(1). ?- p(X).", 0, `"count": 1, "rows": []`},
		{"run - --output csv", "#pragma negation = wfs\np(1) :- not p(1). ?- p(X).", 0, "undefined rows are left out"},
		{"prob - --output json", "0.5::a. b :- a, not a. query(b).", 0, `"log_prob": "-Infinity"`},
		{"prob - --prob-engine mc --samples 64 --output csv", "0.5::a. query(a).", 0, "ci_low"},
		{"explain - --format dot --why p(X)", `p("a\"<b>&").`, 0, `label="p(\"a\\\"<b>&amp;\")"`},
		{"explain - --format json", "0.5::a. query(a).", 0, `"kind":"leaf"`},
		{"explain - --output json", "0.5::a. query(a).", 0, `"kind":"leaf"`},
		{"run - --world-views --output csv", "p(1) :- not know p(2). p(2) :- not know p(1). p(3). ?- p(X).", 0, ",3\n2,"},
		{"run - --world-views --output csv", "p. ?- p.", 0, "view,holds\n1,true\n"},
		{"prob -", "0.5::p(" + strings.Repeat("x", 2_000_000) + "). 0.5::p(y). query(p(X)).", 0, "\np(y)" + strings.Repeat(" ", 78) + "0.5"},
		{"run /dev/zero --memory-mb 8", "", 1, "error[RESOURCE_EXHAUSTED]"},
		{"completion bash", "", 0, "__start_xlog"},
		{"__complete run --output p", "", 0, "parquet"},
		{"run -", "p(", 1, "error[SYNTAX]"},
		{"run gone.xlog", "", 1, "cannot read gone.xlog"},
		{"run - --timeout 0.05", endless, 1, "error[CANCELLED]"},
		{"run - --input egde=rows.csv", "pred edge(u32).", 1, "did you mean edge?"},
		{"run - --input e=rows.csv", "?- e(X).", 1, "has 3 columns"},
		{"explain - --why p(2)", "p(1).", 1, "no proof"},
		{"run", "", 2, "one program file"},
		{"explain - --world-views", "", 2, "xlog run"},
		{"rnu x", "", 2, "Did you mean"},
		{"run - --threads -1", "", 2, "0 or more"},
		{"run - --output xml", "", 2, "pretty, csv"},
		{"run - --input e", "", 2, "edge=roads.csv"},
		{"run - --input e=-", "", 2, "standard input"},
		{"run - --output parquet", "p(1). ?- p(X). ?- p(1).", 2, "--output-dir"},
	} {
		status, out := commandLineOutput(c.stdin, strings.Fields(c.line)...)
		assert.Equal(t, c.status, status, "%s: %s", c.line, out)
		assert.Contains(t, out, c.says, c.line)
	}
}

func TestAPipeGivesTypesAndRows(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "p.xlog", "?- p(X, Y).")
	_, out := commandLineOutput("1,a\n", "run", "p.xlog", "--input", "p=-", "--output", "csv")
	assert.Equal(t, "X,Y\n1,\"a\"\n", out)
}

func TestASilentPipeDoesNotOutlastTheTimeLimit(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "p.xlog", "pred p(u32). ?- p(X).")
	for _, line := range []string{"run - --timeout 0.05", "run p.xlog --input p=- --timeout 0.05"} {
		silent, writer := io.Pipe()
		var out bytes.Buffer
		assert.Equal(t, 1, Main(strings.Fields(line), silent, &out, &out))
		assert.Contains(t, out.String(), "error[CANCELLED]")
		require.NoError(t, writer.Close())
	}
}

func TestAFailedWriteReplacesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "out/a", "old")
	err := writeFiles("out", []document{
		{"a", func(w io.Writer) error { _, err := io.WriteString(w, "new"); return err }},
		{"b", func(io.Writer) error { return io.ErrShortWrite }},
	})
	require.ErrorContains(t, err, "cannot write out/b")
	left, _ := os.ReadDir("out")
	old, _ := os.ReadFile("out/a")
	assert.Len(t, left, 1)
	assert.Equal(t, "old", string(old))
}

func TestAWriteFollowsALink(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "elsewhere/a", "old")
	require.NoError(t, os.Symlink("elsewhere/a", "link"))
	require.NoError(t, writeFile("link", []byte("new")))
	text, _ := os.ReadFile("elsewhere/a")
	assert.Equal(t, "new", string(text))
}

func TestReplKeepsOnlyWhatWorks(t *testing.T) {
	t.Chdir(t.TempDir())
	status, out := commandLineOutput(`even(Y) :- odd(X), // waits for odd.
  next(X, Y).
even(0). odd(Y) :- even(X), next(X, Y).
next(0, 1). next(1, 2).
next(oops.
?- even(2).
next(2, 3).
:undo
?- odd(3).
:save kept.xlog
:reset
:load kept.xlog
?- odd(1).
quit
?- odd(2).
`, "repl")
	assert.Equal(t, 1, status)
	assert.Regexp(t, `(?s)warning\[UNKNOWN_PREDICATE\].*error\[SYNTAX\].*even\(2\).\ntrue\n.*odd\(3\).\nfalse\n.*odd\(1\).\ntrue\n$`, out)
	kept, _ := os.ReadFile("kept.xlog")
	assert.NotContains(t, string(kept), "?-")
}

func TestCompletionAtThePrompt(t *testing.T) {
	names := []string{"reachable", "reached", "edge"}
	assert.Equal(t, []string{"ach", "ge", ""}, []string{completion("?- re", names), completion("a, ed", names), completion("x", names)})
}

type sharedBuffer struct {
	sync.Mutex
	text string
}

func (b *sharedBuffer) Write(data []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	b.text += string(data)
	return len(data), nil
}

func TestWatchFollowsProgramModuleAndInput(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "main.xlog", "use rules. pred edge(u32, u32). ?- reach(1, N).")
	putFile(t, "e.csv", "1,22\n")
	var out sharedBuffer
	root := newRoot()
	root.SetArgs([]string{"watch", "main.xlog", "--input", "edge=e.csv"})
	root.SetOut(&out)
	root.SetErr(&out)
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- root.ExecuteContext(ctx) }()
	await := func(text string) {
		require.Eventually(t, func() bool {
			out.Lock()
			defer out.Unlock()
			return strings.Contains(out.text, text)
		}, time.Minute, 10*time.Millisecond, text)
	}
	await("error[MODULE]")
	putFile(t, "rules.xlog", "pred edge(u32, u32).\n"+reachRules)
	await("\n22\n")
	putFile(t, "e.csv", "1,22\n22,333\n")
	await("\n333\n")
	putFile(t, "main.xlog", "pred edge(u32, u32). 0.125::a. query(a).")
	await("0.125")
	cancel()
	assert.NoError(t, <-done)
}
