package analysis

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func BenchmarkCheck(b *testing.B) {
	for _, each := range []struct {
		name, line string
		count      int
	}{
		{"numbers", "e(%d, %[1]d).\n", 1_000_000},
		{"symbols", "e(n%d, \"some text\").\n", 1_000_000},
		{"chances", "0.5::e(%d, 1).\n", 1_000_000},
		{"terms", "e(%d, f(1, [a])).\n", 200_000},
		{"rules", "e(X, %d) :- e(X, Y), Y < %[1]d.\n", 4000},
	} {
		b.Run(each.name, func(b *testing.B) {
			var text strings.Builder
			for i := range each.count {
				fmt.Fprintf(&text, each.line, i)
			}
			for b.Loop() {
				mustCheck(b, text.String())
			}
		})
	}
}

func BenchmarkParseGoal(b *testing.B) {
	program := mustCheck(b, "nn(net, [X], Y, [0, 1]) :: d(X, Y). add(X, Y, Z) :- d(X, A), d(Y, B), Z is A + B.")
	for b.Loop() {
		_, err := ParseGoal(program, "add(1234, 5678, 1)")
		require.NoError(b, err)
	}
}
