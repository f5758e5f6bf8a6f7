package analysis

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/syntax"
)

// pragma stores a value in its setting. It returns what it takes if the value is not that.
type pragma func(value string) (takes string)

func pragmas(s *logic.Settings) map[string]pragma {
	switches := []logic.Switch{logic.Auto, logic.On, logic.Off}
	return map[string]pragma{
		"negation":                        oneOf(&s.WellFounded, []bool{false, true}, "stratified", "wfs"),
		"magic_sets":                      oneOf(&s.MagicSets, switches, "auto", "on", "off"),
		"max_iterations":                  positive(&s.MaxIterations),
		"max_recursion_depth":             positive(&s.MaxRecursionDepth),
		"epistemic_mode":                  oneOf(&s.G91, []bool{false, true}, "faeel", "g91"),
		"prob_engine":                     oneOf(&s.Sampled, []bool{false, true}, "exact_ddnnf", "mc"),
		"prob_cache":                      oneOf(&s.CacheCircuits, []bool{true, false}, "on", "off"),
		"prob_samples":                    positive(&s.Samples),
		"prob_method":                     oneOf(&s.Clamping, switches, "auto", "evidence_clamping", "rejection"),
		"prob_max_nonmonotone_iterations": positive(&s.MaxAlternations),
		"prob_seed": func(value string) (takes string) {
			var err error
			if s.Seed, err = strconv.ParseUint(value, 10, 64); err != nil {
				return "a whole number from 0"
			}
			return ""
		},
		"prob_confidence": func(value string) (takes string) {
			var err error
			if s.Confidence, err = strconv.ParseFloat(value, 64); err == nil && s.Confidence > 0 && s.Confidence < 1 {
				return ""
			}
			return "a number between 0 and 1"
		},
	}
}

func oneOf[T any](setting *T, meanings []T, words ...string) pragma {
	return func(value string) string {
		i := slices.Index(words, value)
		if i < 0 {
			return strings.Join(words, " or ")
		}
		*setting = meanings[i]
		return ""
	}
}

func positive[T int | int64](setting *T) pragma {
	return func(value string) string {
		n, err := strconv.ParseInt(value, 10, 64)
		if err != nil || n < 1 {
			return "a whole number from 1"
		}
		*setting = T(n)
		return ""
	}
}

func (c *checker) applyPragmas(m *module) {
	table, given := pragmas(&c.program.Settings), map[string]syntax.Pragma{}
	for _, p := range m.Pragmas {
		if m != c.entry() {
			c.warn(p.KeyPos, core.Errorf(core.Module, "a pragma in a module has no effect").Fix("move it to the entry file"))
			continue
		}
		c.try(func() {
			set := table[p.Key]
			if set == nil {
				keys := slices.Sorted(maps.Keys(table))
				fail(core.Syntax, p.KeyPos, core.Suggest(p.Key, keys, "the pragmas are "+strings.Join(keys, ", ")), "unknown pragma %s", p.Key)
			}
			if takes := set(p.Value); takes != "" {
				fail(core.Syntax, p.ValuePos, "write "+takes, "%s cannot be %s", p.Key, p.Value)
			}
			if earlier, ok := given[p.Key]; ok && earlier.Value != p.Value {
				fail(core.Syntax, p.ValuePos, "keep one of the two", "%s is already set to %s", p.Key, earlier.Value)
			}
			given[p.Key] = p
		})
	}
}
