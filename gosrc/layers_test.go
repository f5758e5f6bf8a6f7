package gosrc

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// layers lists the stages from the bottom up, as docs/architecture.md does. A package belongs
// to the longest entry that it lies under, and imports only that entry and those before it.
var layers = strings.Fields(`core draft builtin logic syntax analysis plan prop proof sat circuit sat/count sat/dimacs
	device datalog ground prob epistemic joint induce tables xlog cmd capi`)

// onlyImports narrows that. The checkers share nothing with what they check.
var onlyImports = map[string][]string{"proof": {"core"}, "cmd": {"xlog"}, "capi": {"xlog", "cmd"}}

func layerOf(folder string) (layer string) {
	folder = strings.TrimPrefix(strings.TrimPrefix(folder, "gosrc/"), "internal/") + "/"
	for _, each := range layers {
		if strings.HasPrefix(folder, each+"/") && len(each) > len(layer) {
			layer = each
		}
	}
	return layer
}

func TestPackagesImportOnlyDownward(t *testing.T) {
	files := 0
	for _, root := range []string{"gosrc", "capi"} {
		require.NoError(t, fs.WalkDir(os.DirFS(".."), root, func(name string, _ fs.DirEntry, err error) error {
			isTest := strings.HasSuffix(name, "_test.go") || strings.HasSuffix(path.Dir(name), "test")
			if err == nil && strings.HasSuffix(name, ".go") && !isTest {
				files++
				checkImports(t, name)
			}
			return err
		}))
	}
	require.NotZero(t, files)
}

func checkImports(t *testing.T, name string) {
	file, err := parser.ParseFile(token.NewFileSet(), "../"+name, nil, parser.ImportsOnly)
	require.NoError(t, err)
	own := layerOf(path.Dir(name))
	require.NotEmpty(t, own, "%s is in no layer", name)
	allowed := onlyImports[own]
	if allowed == nil {
		allowed = layers[:slices.Index(layers, own)]
	}
	for _, spec := range file.Imports {
		if folder, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "pyxlog/gosrc/"); ours && layerOf(folder) != own {
			assert.Contains(t, allowed, layerOf(folder), "%s imports %s", name, folder)
		}
	}
}
