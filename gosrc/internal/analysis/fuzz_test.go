package analysis

import (
	"flag"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

var programs = flag.Int("programs", 500, "how many random programs to check in each dialect")

func FuzzXLOG(f *testing.F) { fuzzDialect(f, "xlog") }

func FuzzProbLog(f *testing.F) { fuzzDialect(f, "problog") }

// fuzzDialect holds that any text gives either a diagnostic or a well-typed program.
func fuzzDialect(f *testing.F, dialect string) {
	const facts = "pred l(list<u32>). n(1). e(1, 2). w(0.5). s(a).\n"
	for _, path := range []string{"testdata/errors.txt", "testdata/lowered.txt"} {
		text, err := os.ReadFile(path)
		require.NoError(f, err)
		for _, block := range strings.Split(string(text), "=== ")[1:] {
			source, _, _ := strings.Cut(block[strings.Index(block, "\n"):], wantMark)
			f.Add(source)
		}
	}
	f.Add(facts + "func f(X: i64) = if X > 0 then X else -X. r(f(Y), count(Z)) :- e(Y, Z), not l([_]), findall(A, n(A), [_ | _]).")
	f.Add("n(1). P::a(X); 0.1::b :- (n(X) ; member(X, [a, 2.5])), \\+ (n(Y), Y > X), P is 1 / 2 ** 2. 0.5::\\+b. query(a(X)) :- n(X).")
	f.Fuzz(func(t *testing.T, source string) {
		if strings.Contains(source, "use") || strings.Contains(source, "consult") || strings.Contains(source, "ensure") {
			t.Skip("it may read other files")
		}
		accepts(t, source, dialect)
	})
}

// accepts checks a source, and fails the test at a fault or a program that is not well typed.
func accepts(t *testing.T, source, dialect string) bool {
	program, err := Check(newRun(t), []byte(source), Options{Dialect: dialect})
	if err != nil {
		require.NotEqual(t, core.Internal, core.AsError(err).Code, "%s\n%v", source, err)
		return false
	}
	for _, rule := range program.Rules {
		requireTyped(t, program, rule.Vars, append([]logic.Literal{{Atom: rule.Head}}, rule.Body...))
		require.NotEmpty(t, program.FormatRule(rule))
	}
	for _, choice := range program.Choices {
		requireTyped(t, program, choice.Vars, choice.Body)
	}
	return true
}

// grammars give, for each dialect, what each placeholder may become. The first choice holds no other.
var grammars = map[string]map[string][]string{
	"xlog": {
		"$S": {"r(1).", "r($T) :- n(X), $G.", "r($T) :- $G, $G.", "l($T) :- $G.", "0.5::r($T) :- $G.", ":- $G.", "r(sum($E)) :- $G.", "r(min($E)) :- $G.", "?- r($T)."},
		"$G": {"n(X)", "r($T)", "l($T)", "t($T)", "not $G", "know r($T)", "$T = $T", "$T != $T", "X is $E", "$E < $E", "member($T, $T)", "length($T, $T)", "findall($T, ($G), $T)", "maplist(r, $T)", "var($T)"},
		"$T": {"X", "X", "Y", "_", "1", "2.5", "a", "[]", "[$T | $T]", "g($T)", "f($E)"},
		"$E": {"X", "$T", "($E + $E)", "cast($E, u32)", "pow($E, 2)", "(if $E < $E then $T else $T)", "h($E)"},
	},
	"problog": {
		"$S": {"r(1).", "r($T) :- $G, $G.", "0.5::r($T) :- $G.", `\+r($T) :- $G.`, "query(r($T)) :- $G.", "evidence(r($T), X) :- $G."},
		"$G": {"n(X)", "r($T)", `\+ $G`, "($G ; $G)", "($G, $G)", "$T = $T", `$T \= $T`, "$T @< $T", "$T is $E", "$E =:= $E", "between($T, $T, $T)", "select($T, $T, $T)", "findall($T, ($G), $T)"},
		"$T": {"X", "X", "Y", "_", "1", "2.5", "a", "true", "[$T | $T]", "($T-$T)"},
		"$E": {"X", "$T", "($E * $E)", "($E / $E)", "($E ** $E)", "floor($E)", "sqrt($E)"},
	},
}

// Mutated bytes seldom get past the parser, so these programs are grown from a grammar.
func TestRandomProgramsAreRefusedOrWellTyped(t *testing.T) {
	preludes := map[string]string{
		"xlog":    "pred l(list<f64>). pred t(term). func f(A: i64) = A * A. func h(A) = B :- n(A), n(B).",
		"problog": "",
	}
	placeholder := regexp.MustCompile(`\$[A-Z]`)
	for dialect, grammar := range grammars {
		random, accepted := rand.New(rand.NewPCG(3, 4)), 0
		for range *programs {
			source := preludes[dialect] + " n(1). r(2). $S $S"
			for depth := 0; placeholder.MatchString(source); depth++ {
				source = placeholder.ReplaceAllStringFunc(source, func(name string) string {
					if depth > 4 {
						return grammar[name][0]
					}
					return grammar[name][random.IntN(len(grammar[name]))]
				})
			}
			if accepts(t, source, dialect) {
				accepted++
			}
		}
		require.Greater(t, accepted, *programs/20, dialect)
	}
}

// requireTyped checks package logic's promise that each variable has exactly its place's type.
func requireTyped(t *testing.T, program *logic.Program, vars []logic.Variable, body []logic.Literal) {
	for _, literal := range body {
		var types []core.Type
		switch literal.Kind {
		case logic.Match:
			types = program.Preds[literal.Pred].Types
		case logic.Call:
			types = literal.Builtin.Types
		case logic.Assign:
			types = []core.Type{literal.Expr.Type}
		default:
			require.Equal(t, core.Bool, literal.Expr.Type)
		}
		require.Len(t, literal.Args, len(types))
		for i, arg := range literal.Args {
			if arg.IsVar() {
				require.Equal(t, types[i], vars[arg.Var].Type)
			}
		}
		if literal.Expr != nil {
			requireExprTyped(t, vars, literal.Expr)
		}
	}
}

func requireExprTyped(t *testing.T, vars []logic.Variable, e *builtin.Expr) {
	if e.Op == builtin.OpVar {
		require.Equal(t, vars[e.Var].Type, e.Type)
	}
	for i, arg := range e.Args {
		switch requireExprTyped(t, vars, arg); {
		case e.Op == builtin.OpIf && i == 0:
			require.Equal(t, core.Bool, arg.Type)
		case compares(e.Op):
			require.Equal(t, e.Args[0].Type, arg.Type)
		case e.Op != builtin.OpCast:
			require.Equal(t, e.Type, arg.Type)
		}
	}
}
