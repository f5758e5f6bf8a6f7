package cli

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"pyxlog/gosrc/xlog"
)

var tableExtensions = []string{".facts", ".csv", ".tsv", ".txt", ".arrow", ".arrows", ".feather", ".ipc", ".parquet"}

// folderInputs lists the tables in --facts-dir, each for the relation of its name,
// except for relations that --input supplies.
func (f *engineFlags) folderInputs() ([]xlog.Input, error) {
	if f.factsDir == "" {
		return nil, nil
	}
	entries, err := os.ReadDir(f.factsDir)
	if err != nil {
		return nil, inputError("check --facts-dir", "cannot read %s: %v", f.factsDir, cause(err))
	}
	var inputs []xlog.Input
	for _, entry := range entries {
		stem, extension := splitExtension(entry.Name())
		if strings.EqualFold(extension, ".gz") {
			stem, extension = splitExtension(stem)
		}
		overridden := slices.ContainsFunc(f.inputs, func(input xlog.Input) bool { return strings.EqualFold(input.Relation, stem) })
		if entry.IsDir() || overridden || stem == "" || !slices.Contains(tableExtensions, strings.ToLower(extension)) {
			continue
		}
		first, size := utf8.DecodeRuneInString(stem)
		inputs = append(inputs, xlog.Input{
			Relation: string(unicode.ToLower(first)) + stem[size:],
			Path:     filepath.Join(f.factsDir, entry.Name()),
			Header:   f.header,
		})
	}
	return inputs, nil
}

func splitExtension(name string) (stem, extension string) {
	extension = filepath.Ext(name)
	return strings.TrimSuffix(name, extension), extension
}

// matchRelations keeps the inputs that are named after a relation of the program, in
// any letter case, and warns of a relation that is left with no source of rows.
func (j *job) matchRelations(found []xlog.Input) []xlog.Input {
	if j.flags.factsDir == "" {
		return nil
	}
	relations := j.program.Relations()
	var inputs []xlog.Input
	for _, input := range found {
		i := slices.IndexFunc(relations, func(r xlog.Relation) bool { return r.Name == input.Relation })
		if i < 0 {
			i = slices.IndexFunc(relations, func(r xlog.Relation) bool { return strings.EqualFold(r.Name, input.Relation) })
		}
		if i >= 0 {
			input.Relation = relations[i].Name
			inputs = append(inputs, input)
		}
	}
	supplied := slices.Concat(inputs, j.flags.inputs)
	for _, relation := range relations {
		if !relation.Defined && !slices.ContainsFunc(supplied, func(input xlog.Input) bool { return input.Relation == relation.Name }) {
			j.warnf("add "+relation.Name+".facts or "+relation.Name+".csv there, or name a file with --input",
				"%s has no file in %s, so it is empty", relation.Name, j.flags.factsDir)
		}
	}
	return inputs
}
