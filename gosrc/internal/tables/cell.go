package tables

import (
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"pyxlog/gosrc/internal/core"
)

// mark is how a number separates its fraction.
type mark uint8

const (
	noMark        mark = iota
	point              // 2.5
	comma              // 2,5
	doubtfulPoint      // 1.234, which may be a thousand and more
	doubtfulComma      // 1,234
	markCount
)

// decimalMark classifies the first point or comma of a number.
func decimalMark(text string) mark {
	start := 0
	if text != "" && (text[0] == '-' || text[0] == '+') {
		start = 1
	}
	at := start
	for at < len(text) && isDigit(text[at]) {
		at++
	}
	if at == len(text) || text[at] != '.' && text[at] != ',' {
		return noMark
	}
	m := point
	if text[at] == ',' {
		m = comma
	}
	if whole := at - start; whole >= 1 && whole <= 3 && text[start] != '0' && len(text) == at+4 && allDigits(text[at+1:]) {
		m += doubtfulPoint - point
	}
	return m
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func allDigits(text string) bool {
	for i := range len(text) {
		if !isDigit(text[i]) {
			return false
		}
	}
	return true
}

// parseScalar reads a cell as a number or a bool.
func parseScalar(t core.Type, text string) (v core.Value, m mark, ok bool) {
	if t == core.Bool {
		v, ok = parseBool(text)
		return v, noMark, ok
	}
	if rest, found := strings.CutPrefix(text, "\u2212"); found { // the typographic minus
		text = "-" + rest
	}
	if m = decimalMark(text); m == comma || m == doubtfulComma {
		text = strings.Replace(text, ",", ".", 1)
	}
	if t.Float() {
		v, ok = parseFloat(t, text)
	} else {
		v, ok = parseInteger(t, text)
	}
	return v, m, ok
}

func parseBool(text string) (core.Value, bool) {
	for i, name := range [...]string{"false", "true", "0", "1", "no", "yes", "f", "t"} {
		if strings.EqualFold(text, name) {
			return core.Value(i % 2), true
		}
	}
	return 0, false
}

func floatBits(t core.Type) int {
	if t == core.F32 {
		return 32
	}
	return 64
}

func parseFloat(t core.Type, text string) (core.Value, bool) {
	x, err := strconv.ParseFloat(text, floatBits(t))
	for i := range len(text) {
		if text[i]|0x20 == 'x' || text[i] == '_' { // Go's own spellings are not data
			return 0, false
		}
	}
	return core.FloatValue(t, x), err == nil
}

// parseInteger also takes a fraction or an exponent, if the value is whole.
func parseInteger(t core.Type, text string) (core.Value, bool) {
	digits, negative := strings.CutPrefix(text, "-")
	if !negative {
		digits = strings.TrimPrefix(text, "+")
	}
	if !allDigits(digits) {
		digits = wholeDigits(digits)
	}
	size, err := strconv.ParseUint(digits, 10, 64)
	switch {
	case err != nil || negative && size > 1<<63:
		return 0, false
	case negative:
		return core.IntValue(t, -int64(size))
	case size > math.MaxInt64:
		return core.Value(size), t == core.U64
	default:
		return core.IntValue(t, int64(size))
	}
}

const (
	maxIntegerDigits = 20
	// Spreadsheets round integers longer than this when they write them with an exponent.
	maxUnroundedDigits = 11
)

// wholeDigits returns the digits of an unsigned decimal, or "" unless it is surely that integer.
func wholeDigits(text string) string {
	mantissa, power, scientific := strings.Cut(strings.ToLower(text), "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	digits, size := whole+fraction, len(whole)
	if scientific {
		exponent, err := strconv.Atoi(power)
		if err != nil || exponent < -size || exponent > maxIntegerDigits {
			return ""
		}
		size += exponent
	}
	switch {
	case digits == "" || !allDigits(digits):
		return ""
	case size > len(digits) && size > maxUnroundedDigits:
		return ""
	case size > len(digits):
		return digits + strings.Repeat("0", size-len(digits))
	case strings.Trim(digits[size:], "0") != "":
		return ""
	default:
		return "0" + digits[:size]
	}
}

// scalarError says why parseScalar refused a cell.
func scalarError(t core.Type, text string) *core.Error {
	err := core.Errorf(core.Input, "%s is not a value of type %s", quote(text), t)
	v, _, isFloat := parseScalar(core.F64, text)
	switch x := v.Float(core.F64); {
	case t == core.Bool:
		return err.Fix("write true or false")
	case isMissing(text):
		return err.Fix(fillNulls)
	case !isFloat && startsLikeNumber(text):
		return err.Fix("write a plain number, with no thousands separators or units, or declare the column symbol")
	case !isFloat:
		return err.Fix("correct the cell or declare the column symbol; if this row is a header, use --header yes")
	case t.Integer() && (x != math.Trunc(x) || math.IsInf(x, 0)):
		return err.Fix("declare the column f64, or write a whole number with no thousands separators")
	case t.Integer() && strings.ContainsAny(text, "eE"):
		return err.Fix("write out all its digits: a spreadsheet may have rounded it")
	default:
		return err.Fix("it is out of range: declare a wider or a signed type")
	}
}

// isMissing reports whether text is one of the ways in which programs write "no value".
func isMissing(text string) bool {
	switch strings.ToLower(text) {
	case "", "-", "--", "?", ".", "na", "n/a", "nan", "null", "none", "nil", "<na>", `\n`,
		"#n/a", "#ref!", "#div/0!", "#value!", "#name?", "#num!", "#null!":
		return true
	}
	return false
}

// startsLikeNumber reports whether text has a digit before any letter, so that it is no column's name.
func startsLikeNumber(text string) bool {
	letter := strings.IndexFunc(text, unicode.IsLetter)
	if letter < 0 {
		letter = len(text)
	}
	return strings.ContainsFunc(text[:letter], unicode.IsDigit)
}

func checkProbability(p float64) *core.Error {
	if p >= 0 && p <= 1 {
		return nil
	}
	return core.Errorf(core.Probability, "%v is not a probability", p).Fix("write a number from 0 to 1")
}

func parseTerm(schema Schema, column int, text string) (core.Value, *core.Error) {
	term, err := schema.ParseTerm(column, text)
	if err != nil {
		return 0, core.Errorf(core.Input, "%s is not a ground term of the column's type: %s", quote(text), core.AsError(err).Message).
			Fix("write it as in a program, or declare the column symbol")
	}
	return term, nil
}

// maxQuoted is how many characters of a cell a message shows.
const maxQuoted = 60

func quote(text string) string {
	if utf8.RuneCountInString(text) > maxQuoted {
		return strconv.Quote(string([]rune(text)[:maxQuoted])) + "..."
	}
	return strconv.Quote(text)
}
