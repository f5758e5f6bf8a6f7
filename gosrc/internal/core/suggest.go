package core

import "strings"

// Suggest returns "did you mean ...?" with the nearest of names, or otherwise if none is near.
func Suggest(name string, names []string, otherwise string) string {
	if best, ok := Nearest(name, names); ok {
		return "did you mean " + best + "?"
	}
	return otherwise
}

// Nearest finds the name that takes the fewest edits, if a slip could explain that many.
func Nearest(name string, names []string) (best string, found bool) {
	const longest = 100 // nobody types a longer name, and the distance is quadratic
	wanted := []rune(strings.ToLower(name))
	least := min((len(wanted)+1)/3, 3) + 1
	for _, candidate := range names {
		other := []rune(strings.ToLower(candidate))
		if len(other) > longest || max(len(other)-len(wanted), len(wanted)-len(other)) > least {
			continue
		}
		if d := edits(wanted, other); d < least || found && d == least && candidate < best {
			best, least, found = candidate, d, true
		}
	}
	return best, found
}

// edits counts the insertions, deletions, changes and swaps of neighbours between a and b.
func edits(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			change := old[j] + 1
			if a[i] == b[j] {
				change = old[j]
			}
			row[j+1] = min(change, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
