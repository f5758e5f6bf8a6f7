package cli

import (
	"encoding/json"
	"math"
	"strings"
)

// jsonText encodes a value that cannot fail to encode.
func jsonText(value any) string {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	must(encoder.Encode(value))
	return strings.TrimSuffix(out.String(), "\n")
}

// jsonFloat encodes a float, and as a string if JSON has no number for it.
func jsonFloat(x float64) string {
	switch {
	case math.IsNaN(x):
		return `"NaN"`
	case math.IsInf(x, 1):
		return `"Infinity"`
	case math.IsInf(x, -1):
		return `"-Infinity"`
	default:
		return jsonText(x)
	}
}

// comma returns what goes before item i of a JSON array.
func comma(i int) string {
	if i > 0 {
		return ", "
	}
	return ""
}
