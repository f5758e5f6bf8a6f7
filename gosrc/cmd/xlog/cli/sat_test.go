package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func runSat(formula string, args ...string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = Main(append([]string{"sat"}, args...), strings.NewReader(formula), &out, &errs)
	return status, out.String(), errs.String()
}

const (
	oneModel    = "p cnf 3 3\n1 0\n-1 -2 0\n2 3 0\n"
	noModel     = "p cnf 1 2\n1 0\n-1 0\n"
	threeModels = "p cnf 2 1\n1 2 0\n"
	withCosts   = "h 1 2 0\n3 -1 0\n5 -2 0\n"
)

func TestSatAnswers(t *testing.T) {
	const counted = "c s type mc\nc s log10-estimate 0.477121254719662\nc s exact arb int 3\n"
	for _, c := range []struct {
		formula, flags string
		status         int
		want           string
	}{
		{oneModel, "", 10, "s SATISFIABLE\nv 1 -2 3 0\n"},
		{oneModel, "--local-search 1000", 10, "s SATISFIABLE\nv 1 -2 3 0\n"},
		{oneModel, "--assume 1,-3", 20, "s UNSATISFIABLE\nc core -3 0\n"},
		{oneModel, "--output json", 10, `{"status": "SATISFIABLE", "model": [1, -2, 3]}` + "\n"},
		{"p cnf 0 0\n", "", 10, "s SATISFIABLE\nv 0\n"},
		{noModel, "", 20, "s UNSATISFIABLE\n"},
		{noModel, "--local-search 1000", 0, "s UNKNOWN\n"},
		{withCosts, "", 30, "o 3\ns OPTIMUM FOUND\nv 10\n"},
		{withCosts, "--assume -1", 30, "o 5\ns OPTIMUM FOUND\nv 01\n"},
		{withCosts, "--local-search 1000", 10, "o 3\ns SATISFIABLE\nv 10\n"},
		{withCosts + "h 0\n", "", 20, "s UNSATISFIABLE\n"},
		{threeModels, "--count", 0, "s SATISFIABLE\n" + counted},
		{threeModels, "--count --certify", 0, "s SATISFIABLE\nc o certified\n" + counted},
		{noModel, "--count", 0, "s UNSATISFIABLE\nc o certified\nc s type mc\nc s log10-estimate -inf\nc s exact arb int 0\n"},
		{
			"p cnf 2 1\nc p show 1 0\nc p weight 1 1e-400 0\n1 0\n", "--count", 0,
			"s SATISFIABLE\nc s type pwmc\nc s log10-estimate -400\nc s exact arb float 1.0000000000000000e-400\n",
		},
		{oneModel, "--count --output json", 0, `{"status": "SATISFIABLE", "count": 1, "log10": 0, "certified": false}` + "\n"},
	} {
		status, stdout, stderr := runSat(c.formula, append(strings.Fields(c.flags), "-")...)
		assert.Equal(t, c.want, stdout, "%q %s", c.formula, c.flags)
		assert.Equal(t, c.status, status, "%q %s", c.formula, c.flags)
		assert.Empty(t, stderr)
	}
}

func TestSatFailures(t *testing.T) {
	for _, c := range []struct {
		formula, args string
		status        int
		want          string
	}{
		{"p cnf 1 1\n1 x 0\n", "-", 1, "<stdin>:2:3"},
		{"", "no-such.cnf", 1, "error[INPUT]"},
		{"p cnf 1000000000 0\n", "- --memory-mb 16", 1, "error[RESOURCE_EXHAUSTED]"},
		{"p cnf 1000000000 0\n", "- --count", 1, "error[CAPACITY_EXCEEDED]"},
		{"p cnf 1 0\nw 1 2\n", "- --count", 1, "<stdin>:2:5"},
		{noModel, "- --local-search 99999999999 --timeout 10ms", 1, "error[CANCELLED]"},
		{withCosts, "- --count", 1, "error[UNSUPPORTED]"},
		{oneModel, "- --assume 0", 1, "error[INPUT]"},
		{oneModel, "- --certify", 2, "--count"},
		{oneModel, "", 2, "expected one"},
	} {
		status, stdout, stderr := runSat(c.formula, strings.Fields(c.args)...)
		assert.Contains(t, stderr, c.want)
		assert.Equal(t, c.status, status, c.args)
		assert.Empty(t, stdout)
	}
}

func TestSatProofFile(t *testing.T) {
	formula, proof := filepath.Join(t.TempDir(), "f.cnf"), filepath.Join(t.TempDir(), "f.lrat")
	require.NoError(t, os.WriteFile(formula, []byte(noModel), 0o600))
	status, _, stderr := runSat("", formula, "--proof", formula)
	assert.Equal(t, 1, status)
	assert.Contains(t, stderr, "overwrite")
	status, _, _ = runSat("", formula, "--proof", proof)
	assert.Equal(t, 20, status)
	text, err := os.ReadFile(proof)
	require.NoError(t, err)
	assert.Equal(t, "3 0 1 2 0\n", string(text))
}
