// Layers is the lint rule that Go packages import only downward. Run it from the top of the tree.
package main

import (
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"log"
	"os"
	"path"
	"slices"
	"strings"
)

// layers lists the stages from the bottom up, as docs/architecture.md does. A package belongs
// to the longest entry that it lies under, and imports only that entry and those before it.
var layers = strings.Fields(`core draft builtin logic syntax analysis plan prop proof sat circuit sat/count sat/dimacs
	device datalog ground prob epistemic joint induce tables device/cpu device/cuda xlog cmd capi`)

// onlyImports narrows that. The checkers share nothing with what they check, and the command
// and the C ABI see only the public API.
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

func mayImport(own, other string) bool {
	if only, narrowed := onlyImports[own]; narrowed {
		return other == own || slices.Contains(only, other)
	}
	return slices.Index(layers, other) <= slices.Index(layers, own)
}

func faultsOf(name string) (faults []string) {
	own := layerOf(path.Dir(name))
	if own == "" {
		return []string{name + ": the package is in no layer; add it to .ci/layers.go and docs/architecture.md"}
	}
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, name, nil, parser.ImportsOnly)
	if err != nil {
		return []string{err.Error()}
	}
	for _, spec := range file.Imports {
		folder, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "pyxlog/gosrc/")
		if ours && !mayImport(own, layerOf(folder)) {
			faults = append(faults, fmt.Sprintf("%s: %s may not import %s", positions.Position(spec.Pos()), own, folder))
		}
	}
	return faults
}

func main() {
	log.SetFlags(0)
	var faults []string
	for _, root := range []string{"gosrc", "capi"} {
		err := fs.WalkDir(os.DirFS("."), root, func(name string, _ fs.DirEntry, err error) error {
			isTest := strings.HasSuffix(name, "_test.go") || strings.HasSuffix(path.Dir(name), "test")
			if err == nil && strings.HasSuffix(name, ".go") && !isTest {
				faults = append(faults, faultsOf(name)...)
			}
			return err
		})
		if err != nil {
			log.Fatal(err)
		}
	}
	if len(faults) > 0 {
		log.Fatal(strings.Join(faults, "\n"))
	}
}
