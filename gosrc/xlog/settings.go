package xlog

import (
	"errors"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// override puts the options that are set in place of the pragmas.
func (o Options) override(s *logic.Settings) error {
	s.CacheDir = o.CacheDir
	return errors.Join(
		choose(&s.MultiwayJoins, "wcoj", o.WCOJ, switchNames, switches),
		choose(&s.MagicSets, "magic_sets", o.MagicSets, switchNames, switches),
		choose(&s.Sampled, "prob_engine", o.ProbEngine, []string{"exact_ddnnf", "mc"}, []bool{false, true}),
	)
}

var (
	switchNames = []string{"auto", "on", "off"}
	switches    = []logic.Switch{logic.Auto, logic.On, logic.Off}
)

// choose sets a setting to the value that has the given name, unless that is empty.
func choose[T any](setting *T, key, given string, names []string, values []T) error {
	if i := slices.Index(names, given); i >= 0 {
		*setting = values[i]
	} else if given != "" {
		return core.Errorf(core.Input, "%s cannot be %q", key, given).Fix("use one of %s", strings.Join(names, ", "))
	}
	return nil
}
