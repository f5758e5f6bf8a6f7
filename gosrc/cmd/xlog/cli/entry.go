package cli

import (
	"errors"
	"io"
	"regexp"
	"strings"
)

// entry is what is typed at the prompt in one go: a command, or whole statements.
type entry struct {
	text      string
	isCommand bool
	onlyAsks  bool // every statement is a query
}

var (
	commandLine = regexp.MustCompile(`^\s*:[a-z?]`)
	bareCommand = regexp.MustCompile(`^\s*(help|quit|exit)\s*$`) // what people try first
	// inert matches what may hide a period or hold none: strings, comments and pragmas. An open comment runs to the end.
	inertXlog    = regexp.MustCompile(`"(?:\\.|[^"\\\n])*"|//.*|#.*|/\*(?s:.*?)(?:\*/|\z)`)
	inertProbLog = regexp.MustCompile(`"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|%.*|/\*(?s:.*?)(?:\*/|\z)`)
	statementEnd = regexp.MustCompile(`(?:[^.]|^)\.(?:[^0-9.]|\z)`)
	queryStart   = regexp.MustCompile(`^\s*(?:\?-|query\s*\(|\z)`)
)

// readEntry reads lines until they end a statement. Ctrl-C starts it afresh.
func readEntry(p prompt, problog bool) (entry, error) {
	inert := inertXlog
	if problog {
		inert = inertProbLog
	}
	for text := ""; ; {
		line, err := p.readLine(text != "")
		switch {
		case errors.Is(err, errAbandoned):
			text = ""
			continue
		case errors.Is(err, io.EOF) && text != "":
			return entry{text: text}, nil // for the parser to say what is missing
		case err != nil:
			return entry{}, err
		case text == "" && commandLine.MatchString(line):
			return entry{text: line, isCommand: true}, nil
		case text == "" && bareCommand.MatchString(line):
			return entry{text: ":" + strings.TrimSpace(line), isCommand: true}, nil
		case text == "" && strings.TrimSpace(line) == "":
			continue
		}
		text += line + "\n"
		code := strings.TrimSpace(inert.ReplaceAllStringFunc(text, func(match string) string {
			if strings.HasPrefix(match, "/*") && !strings.HasSuffix(match, "*/") {
				return "/*"
			}
			return " "
		}))
		if code == "" || strings.HasSuffix(code, ".") && !strings.HasSuffix(code, "=..") {
			return entry{text: text, onlyAsks: code != "" && onlyAsks(code)}, nil
		}
	}
}

func onlyAsks(code string) bool {
	for _, end := range append([][]int{{0, 1}}, statementEnd.FindAllStringIndex(code+" ", -1)...) {
		if !queryStart.MatchString(code[end[1]-1:]) {
			return false
		}
	}
	return true
}
