package analysis

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/logic"
)

var update = flag.Bool("update", false, "rewrite the golden files")

const wantMark = "--- want\n"

// golden runs a file of cases. Each is "=== file name", a source, "--- want" and what checking it gives.
func golden(t *testing.T, path string) {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	var rewritten strings.Builder
	for _, block := range strings.Split(string(text), "=== ")[1:] {
		name, rest, _ := strings.Cut(block, "\n")
		source, want, _ := strings.Cut(rest, wantMark)
		got := outcome(t, name, source)
		if fmt.Fprintf(&rewritten, "=== %s\n%s%s%s", name, source, wantMark, got); !*update {
			assert.Equal(t, want, got, name)
		}
	}
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(rewritten.String()), 0o600))
	}
}

func outcome(t *testing.T, name, source string) string {
	var out strings.Builder
	run := newRun(t)
	program, err := Check(run, []byte(source), Options{Name: name})
	for _, warning := range run.Warnings() {
		fmt.Fprintln(&out, warning)
	}
	if err != nil {
		fmt.Fprintln(&out, err)
		return out.String()
	}
	for _, pred := range program.Preds {
		fmt.Fprintf(&out, "%s %v\n", pred.Name, pred.Types)
	}
	for _, rule := range program.Rules {
		fmt.Fprintln(&out, program.FormatRule(rule))
	}
	return out.String()
}

func TestErrorText(t *testing.T) { golden(t, "testdata/errors.txt") }

func TestLowering(t *testing.T) { golden(t, "testdata/lowered.txt") }

// schemas returns the types of a program's visible predicates.
func schemas(program *logic.Program) map[string]string {
	types := map[string]string{}
	for _, pred := range program.Preds {
		if !pred.Hidden {
			types[pred.Name] = fmt.Sprintf("%v", pred.Types)
		}
	}
	return types
}
