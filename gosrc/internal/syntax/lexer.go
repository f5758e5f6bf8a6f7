package syntax

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	nameToken
	variableToken
	integerToken
	floatToken
	stringToken // text is what stands between the quotes, with escapes undone
	quotedToken // the same, for ProbLog's 'atoms'
	signToken
	pragmaToken // text is the whole line
	badToken    // text says what is wrong, and on a second line what to do
)

type token struct {
	kind        tokenKind
	text        string
	offset, end int
}

// lexer cuts a source into tokens. It never fails: what it cannot read becomes a badToken.
type lexer struct {
	text    string
	at      int
	dialect Dialect
}

// signs lists each dialect's signs of several characters, a longer one before its prefixes.
var signs = [...][]string{
	XLOG: {"=..", ":-", "::", "?-", "->", "==", "!=", "<=", ">=", `\+`, `\=`, "=<"},
	ProbLog: {
		"=..", "=:=", `=\=`, `\==`, "@=<", "@>=", "-->", "*->", ":-", "::", "?-", "->", "<-", "==", "!=", "<=", ">=", "=<",
		`\+`, `\=`, "@<", "@>", "**", "//", "<<", ">>", `/\`, `\/`,
	},
}

// next reads a token. What facts are made of is tried first.
func (l *lexer) next() token {
	for l.at < len(l.text) {
		switch b, start := l.text[l.at], l.at; {
		case b == ' ' || b == '\n':
			l.at++
		case b == '(' || b == ')' || b == ',' || b == '.' && l.dialect == XLOG:
			l.at++
			return l.token(signToken, start)
		case isDigit(b):
			return l.number()
		case 'a' <= b && b <= 'z':
			return l.word(rune(b))
		default:
			return l.other()
		}
	}
	return l.token(endToken, l.at)
}

func (l *lexer) other() token {
	if !l.skipBlanks() {
		start := l.at
		l.at = len(l.text)
		return l.bad(start, "this comment is never closed", "end it with */")
	}
	start := l.at
	if start == len(l.text) {
		return l.token(endToken, start)
	}
	r, size := utf8.DecodeRuneInString(l.text[start:])
	switch {
	case isDigit(l.text[start]), r == '.' && l.fractionStarts():
		return l.number()
	case r == '.' || strings.ContainsRune("(),[]|;{}", r):
		l.at++
		return l.token(signToken, start)
	case r == '_' || unicode.IsLetter(r):
		return l.word(r)
	case r == '"' || r == '\'' && l.dialect == ProbLog:
		return l.quoted()
	case r == '#' && l.dialect == XLOG:
		l.skipLine()
		return l.token(pragmaToken, start)
	}
	for _, sign := range signs[l.dialect] {
		if strings.HasPrefix(l.text[start:], sign) {
			l.at += len(sign)
			return l.token(signToken, start)
		}
	}
	l.at += size
	switch {
	case strings.ContainsRune(`+-*/%<>=:!^\~`, r):
		return l.token(signToken, start)
	case strings.ContainsRune("“”„‟‘’‚«»", r):
		return l.bad(start, fmt.Sprintf("%c is a typographic quote", r), `write plain quotes, "like this"; a word processor may have changed them`)
	case strings.ContainsRune("−–—", r):
		return l.bad(start, fmt.Sprintf("%c is a typographic dash", r), "write a plain minus sign, -")
	case r == '\'':
		return l.bad(start, "single quotes are ProbLog's syntax", `write "double quotes", or name the file .pl`)
	}
	return l.bad(start, fmt.Sprintf("unexpected character %q", r), "remove it, or put it inside a string")
}

func (l *lexer) token(kind tokenKind, start int) token {
	return token{kind, l.text[start:l.at], start, l.at}
}

func (l *lexer) bad(start int, problem, remedy string) token {
	return token{badToken, problem + "\n" + remedy, start, l.at}
}

// skipBlanks passes spaces and comments. It stops and reports false at a comment with no end.
func (l *lexer) skipBlanks() bool {
	for l.at < len(l.text) {
		rest := l.text[l.at:]
		r, size := utf8.DecodeRuneInString(rest)
		switch {
		case unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == '\x1a':
			l.at += size
		case r == '%' && l.dialect == ProbLog, l.dialect == XLOG && strings.HasPrefix(rest, "//"):
			l.skipLine()
		case strings.HasPrefix(rest, "/*"):
			length := strings.Index(rest[2:], "*/")
			if length < 0 {
				return false
			}
			l.at += length + 4
		default:
			return true
		}
	}
	return true
}

func (l *lexer) skipLine() {
	line, _, _ := strings.Cut(l.text[l.at:], "\n")
	l.at += len(line)
}

func (l *lexer) word(first rune) token {
	start := l.at
	for l.at < len(l.text) {
		if b := l.text[l.at]; 'a' <= b|0x20 && b|0x20 <= 'z' || isDigit(b) || b == '_' {
			l.at++
			continue
		}
		r, size := utf8.DecodeRuneInString(l.text[l.at:])
		if r < utf8.RuneSelf || !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) {
			break
		}
		l.at += size
	}
	if first == '_' || unicode.IsUpper(first) || unicode.IsTitle(first) {
		return l.token(variableToken, start)
	}
	return l.token(nameToken, start)
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

// digitsAfter passes a prefix of this length and the digits after it, if there are any.
func (l *lexer) digitsAfter(prefix int) bool {
	end := l.at + prefix
	for end < len(l.text) && isDigit(l.text[end]) {
		end++
	}
	if end == l.at+prefix {
		return false
	}
	l.at = end
	return true
}

// sees reports whether the byte this far ahead is one of set.
func (l *lexer) sees(ahead int, set string) bool {
	return l.at+ahead < len(l.text) && strings.IndexByte(set, l.text[l.at+ahead]) >= 0
}

// fractionStarts tells ProbLog's .5 from a period with the next statement right after it.
func (l *lexer) fractionStarts() bool {
	return l.dialect == ProbLog && l.sees(1, "0123456789") && (l.at == 0 || l.sees(-1, " \t\n(,;[=<>+-*/"))
}

func (l *lexer) number() token {
	const hex = "0123456789abcdefABCDEF"
	start, kind := l.at, integerToken
	if l.dialect == ProbLog && l.sees(0, "0") && l.sees(1, "x") && l.sees(2, hex) {
		for l.at += 2; l.sees(0, hex); {
			l.at++
		}
		return l.token(kind, start)
	}
	if l.digitsAfter(0); l.at < len(l.text) && l.text[l.at] < '.' {
		return l.token(kind, start)
	}
	if l.sees(0, ".") && l.digitsAfter(1) {
		kind = floatToken
	}
	if l.sees(0, "eE") && (l.digitsAfter(1) || l.sees(1, "+-") && l.digitsAfter(2)) {
		kind = floatToken
	}
	return l.token(kind, start)
}

func (l *lexer) quoted() token {
	start, quote, kind := l.at, l.text[l.at], stringToken
	if quote == '\'' {
		kind = quotedToken
	}
	rest := l.text[start+1:]
	if n := strings.IndexAny(rest, "\"'\\\n"); n >= 0 && rest[n] == '"' && kind == stringToken {
		l.at += n + 2
		return token{kind, rest[:n], start, l.at}
	}
	var text []byte
	wrong := -1 // where the first unknown escape is
	for l.at++; l.at < len(l.text) && l.text[l.at] != '\n'; {
		b := l.text[l.at]
		l.at++
		switch {
		case b == quote && kind == quotedToken && l.sees(0, "'"):
			text = append(text, b)
			l.at++
		case b == quote && wrong >= 0:
			return l.bad(wrong, "unknown escape in a string", `the escapes are \", \\, \n, \t and \uXXXX; write \\ for a backslash`)
		case b == quote:
			return token{kind, string(text), start, l.at}
		case b != '\\':
			text = append(text, b)
		default:
			backslash := l.at - 1
			r, ok := l.escape()
			if !ok && wrong < 0 {
				wrong = backslash
			}
			text = utf8.AppendRune(text, r)
		}
	}
	return l.bad(start, "this string is never closed", fmt.Sprintf(`end it with %c on the same line; write \n for a line break`, quote))
}

// escape reads what follows a backslash.
func (l *lexer) escape() (rune, bool) {
	const written, meant = `"'\ntr`, "\"'\\\n\t\r"
	if l.sees(0, written) {
		l.at++
		return rune(meant[strings.IndexByte(written, l.text[l.at-1])]), true
	}
	r, ok := l.codeUnit("u")
	if ok && utf16.IsSurrogate(r) {
		low, _ := l.codeUnit(`\u`)
		r = utf16.DecodeRune(r, low)
		return r, r != utf8.RuneError
	}
	return r, ok
}

func (l *lexer) codeUnit(prefix string) (rune, bool) {
	rest, ok := strings.CutPrefix(l.text[l.at:], prefix)
	if !ok || len(rest) < 4 {
		return 0, false
	}
	unit, err := strconv.ParseUint(rest[:4], 16, 16)
	if err != nil {
		return 0, false
	}
	l.at += len(prefix) + 4
	return rune(unit), true
}
