package cli

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"pyxlog/gosrc/xlog"
)

// prompt gives the lines of the REPL, and io.EOF after the last.
type prompt interface {
	readLine(continued bool) (string, error)
}

// errAbandoned is Ctrl-C at the prompt.
var errAbandoned = errors.New("the line was abandoned")

// newPrompt returns a line editor on a terminal, and a plain reader elsewhere.
func newPrompt(cmd *cobra.Command, historyPath string, names func() []string) prompt {
	in, out := terminal(cmd.InOrStdin()), terminal(cmd.ErrOrStderr())
	if in == nil || out == nil {
		return plainPrompt{bufio.NewReader(cmd.InOrStdin())}
	}
	fmt.Fprintf(out, "xlog %s. Type :help for help, and Ctrl-D to leave.\n", xlog.Version)
	e := &editor{in: in, out: out}
	e.terminal = term.NewTerminal(e, "")
	e.terminal.History = loadHistory(historyPath)
	e.terminal.AutoCompleteCallback = func(line string, at int, key rune) (string, int, bool) {
		if key != '\t' {
			return "", 0, false
		}
		more := completion(line[:at], names())
		return line[:at] + more + line[at:], at + len(more), true
	}
	return e
}

type plainPrompt struct{ *bufio.Reader }

func (p plainPrompt) readLine(bool) (string, error) {
	line, err := p.ReadString('\n')
	if line != "" {
		err = nil
	}
	return strings.TrimRight(line, "\r\n"), err
}

// editor keeps the terminal raw only while a line is typed, so that Ctrl-C stops a long query.
type editor struct {
	in, out   *os.File
	terminal  *term.Terminal
	keys      []byte // read, and not yet handed over
	abandoned bool
}

func (e *editor) readLine(continued bool) (string, error) {
	state, err := term.MakeRaw(int(e.in.Fd()))
	if err != nil {
		return "", err
	}
	defer func() { _ = term.Restore(int(e.in.Fd()), state) }() // it fails only if the terminal is gone
	if width, height, err := term.GetSize(int(e.out.Fd())); err == nil && width > 0 {
		_ = e.terminal.SetSize(width, height) // the same
	}
	if e.terminal.SetPrompt("xlog> "); continued {
		e.terminal.SetPrompt("  ... ")
	}
	line, err := e.terminal.ReadLine()
	if errors.Is(err, io.EOF) {
		fmt.Fprint(e.out, "\r\n")
	} else if e.abandoned {
		e.abandoned, err = false, errAbandoned
	}
	return line, err
}

const (
	ctrlC      = 3
	eraseEnter = "\x01\x0b\r" // Ctrl-A, Ctrl-K, Enter
)

// Read hands over the keys one at a time, with Ctrl-C as an emptied line; term would take it for the end.
func (e *editor) Read(keys []byte) (int, error) {
	if len(e.keys) == 0 {
		n, err := e.in.Read(keys)
		if n == 0 {
			return 0, err
		}
		e.keys = bytes.Clone(keys[:n])
	}
	key := e.keys[0]
	if e.keys = e.keys[1:]; key == ctrlC {
		e.abandoned = true
		return copy(keys, eraseEnter), nil
	}
	return copy(keys, []byte{key}), nil
}

func (e *editor) Write(text []byte) (int, error) { return e.out.Write(text) }

// completion returns what all the names that start with the last word of text have next.
func completion(text string, names []string) string {
	word := text[len(strings.TrimRightFunc(text, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' })):]
	var common []rune
	found := false
	for _, name := range names {
		rest, ok := strings.CutPrefix(name, word)
		if ok && !found {
			common, found = []rune(rest), true
		}
		for ok && !strings.HasPrefix(rest, string(common)) {
			common = common[:len(common)-1]
		}
	}
	return string(common)
}

const historyLines = 1000

// history is the lines typed, the latest last. Its file is a convenience, so failing to use it is no error.
type history struct {
	path  string
	lines []string
}

func defaultHistory() string {
	dir, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "xlog", "history")
}

func loadHistory(path string) *history {
	text, _ := os.ReadFile(path)
	lines := slices.DeleteFunc(strings.Split(string(text), "\n"), func(line string) bool { return line == "" })
	return &history{path, lines[max(len(lines)-historyLines, 0):]}
}

func (h *history) Len() int           { return len(h.lines) }
func (h *history) At(back int) string { return h.lines[len(h.lines)-1-back] }

func (h *history) Add(line string) {
	if strings.TrimSpace(line) == "" || h.Len() > 0 && h.At(0) == line {
		return
	}
	if h.lines = append(h.lines, line); h.path == "" {
		return
	}
	_ = os.MkdirAll(filepath.Dir(h.path), 0o700)
	if file, err := os.OpenFile(h.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err == nil {
		fmt.Fprintln(file, line)
		file.Close()
	}
}
