package core

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDecodeText(t *testing.T) {
	for _, saved := range []string{
		"a\né€", "a\r\né€", "a\ré€", "a\r\r\né€", "\xef\xbb\xbfa\né€", "a\n\xe9\x80",
		"\xff\xfea\x00\n\x00\xe9\x00\xac\x20", "\xfe\xff\x00a\x00\n\x00\xe9\x20\xac", "a\x00\n\x00\xe9\x00\xac\x20",
	} {
		text, err := DecodeText([]byte(saved))
		require.Nil(t, err, "%q", saved)
		assert.Equal(t, "a\né€", string(text), "%q", saved)
	}
	for _, broken := range []string{"\xef\xbb\xbf\xe9", "\xff\xfea", "\xff\xfe\x3d\xd8a\x00", "ab\x00\x00", "\x81"} {
		_, err := DecodeText([]byte(broken))
		assert.NotNil(t, err, "%q", broken)
	}
}

func TestSuggest(t *testing.T) {
	names := []string{"parent", "patent", "edge", "p"}
	for typed, want := range map[string]string{
		"parnet": "did you mean parent?", "Edges": "did you mean edge?", "pasent": "did you mean parent?", "q": "none", "ancestor": "none",
	} {
		assert.Equal(t, want, Suggest(typed, names, "none"), typed)
	}
}

func TestSymbolsKeepTheirIDsAsThePoolGrows(t *testing.T) {
	pool := NewPool()
	for range 2 {
		for i := range 5000 {
			require.Equal(t, Value(i), pool.Symbol(strconv.Itoa(i)))
		}
	}
}
