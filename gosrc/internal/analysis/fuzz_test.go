package analysis

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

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
		program, err := Check(newRun(t), []byte(source), Options{Dialect: dialect})
		if err != nil {
			require.NotEqual(t, core.Internal, core.AsError(err).Code, err)
			return
		}
		for _, rule := range program.Rules {
			requireTyped(t, program, rule.Vars, append([]logic.Literal{{Atom: rule.Head}}, rule.Body...))
			require.NotEmpty(t, program.FormatRule(rule))
		}
		for _, choice := range program.Choices {
			requireTyped(t, program, choice.Vars, choice.Body)
		}
	})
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
			require.NotNil(t, builtin.Compile(literal.Expr, program.Pool))
		}
	}
}
