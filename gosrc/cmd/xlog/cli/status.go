package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	statusDelay    = 700 * time.Millisecond // quicker jobs show nothing
	statusInterval = 200 * time.Millisecond
	eraseLine      = "\r\x1b[K"
)

// statusLine shows on a terminal what a long job is doing. Elsewhere it does nothing.
type statusLine struct {
	terminal *os.File
	start    time.Time

	mu            sync.Mutex
	timer         *time.Timer
	text          string
	shown, closed bool
}

// terminal returns stream if it is a terminal, and else nil.
func terminal(stream any) *os.File {
	if file, ok := stream.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return file
	}
	return nil
}

func newStatusLine(w io.Writer) *statusLine {
	s := &statusLine{terminal: terminal(w), start: time.Now()}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.terminal != nil {
		s.timer = time.AfterFunc(statusDelay, s.draw)
	}
	return s
}

// reporter returns the function for the engine to report to, or nil if no one would see it.
func (s *statusLine) reporter() func(string) {
	if s.terminal == nil {
		return nil
	}
	return func(text string) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.text = text
	}
}

func (s *statusLine) draw() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return
	}
	line := []rune(fmt.Sprintf("%.1f s  %s", time.Since(s.start).Seconds(), s.text))
	if width, _, err := term.GetSize(int(s.terminal.Fd())); err == nil && width > 0 {
		line = line[:min(len(line), width-1)]
	}
	fmt.Fprint(s.terminal, eraseLine, string(line))
	s.shown = true
	s.timer.Reset(statusInterval)
}

// clear erases the line until it is next drawn.
func (s *statusLine) clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.shown {
		fmt.Fprint(s.terminal, eraseLine)
		s.shown = false
	}
}

func (s *statusLine) close() {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.clear()
}
