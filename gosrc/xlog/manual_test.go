package xlog_test

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/cmd/xlog/cli"
	"pyxlog/gosrc/xlog"
)

var (
	fence     = regexp.MustCompile("(?ms)^```(\\w+)(?: title=\"(.+?)\")?\n(.*?)^```$")
	shellWord = regexp.MustCompile(`'[^']*'|\S+`)
)

// TestManual runs every page's examples but those in Python, which tests/test_manual.py runs.
func TestManual(t *testing.T) {
	pages, err := filepath.Glob("../../docs/*.md")
	require.NoError(t, err)
	require.NotEmpty(t, pages)
	atRoot, err := filepath.Glob("../../*.md")
	require.NoError(t, err)
	for _, page := range append(pages, atRoot...) {
		text, err := os.ReadFile(page)
		require.NoError(t, err)
		t.Run(filepath.Base(page), func(t *testing.T) { checkPage(t, string(text)) })
	}
}

// checkPage writes each block that has a title to that file, in an empty folder. It checks the
// answers in the comments of an xlog or problog block, and runs the commands of a console block.
func checkPage(t *testing.T, page string) {
	t.Chdir(t.TempDir())
	for _, block := range fence.FindAllStringSubmatch(page, -1) {
		switch language, title, text := block[1], block[2], block[3]; {
		case title != "":
			require.NoError(t, os.MkdirAll(filepath.Dir(title), 0o777))
			require.NoError(t, os.WriteFile(title, []byte(text), 0o666))
		case language == "xlog" || language == "problog":
			xlog.CheckExample(t, text, xlog.Options{Dialect: language})
		case language == "console":
			for _, step := range strings.Split("\n"+text, "\n$ ")[1:] {
				checkStep(t, step)
			}
		}
	}
}

// checkStep compares the output of "xlog" or "cat" with the lines below it, in which "..." stands for any text.
func checkStep(t *testing.T, step string) {
	line, want, _ := strings.Cut(step, "\n")
	words := shellWord.FindAllString(line, -1)
	require.Contains(t, []string{"xlog", "cat"}, words[0], "other commands belong in an sh block")
	for i := range words {
		words[i] = strings.Trim(words[i], "'")
	}
	var stdin []byte
	if n := len(words); words[0] == "cat" || words[n-2] == "<" {
		var err error
		stdin, err = os.ReadFile(words[n-1])
		require.NoError(t, err)
		words = words[:n-2]
	}
	var got bytes.Buffer
	if len(words) == 0 {
		got.Write(stdin)
	} else {
		cli.Main(words[1:], bytes.NewReader(stdin), &got, &got)
	}
	pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(want)), `\.\.\.`, ".*")
	assert.Regexp(t, `(?s)\A`+pattern+`\z`, strings.TrimSpace(got.String()), line)
}
