package core

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// DecodeText returns a file's text as UTF-8 with "\n" ending every line. It reads UTF-8
// and UTF-16, with or without a byte-order mark, and takes anything else for Windows-1252.
// Text that needs no change is returned as it is, without a copy. The error has no place.
func DecodeText(data []byte) ([]byte, *Error) {
	text, err := toUTF8(data)
	if err != nil {
		return nil, err
	}
	if bytes.IndexByte(text, 0) >= 0 {
		return nil, notText("it holds zero bytes")
	}
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(text, []byte("\r\r\n"), []byte("\n")) // a text-mode writer doubled the CR
		text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	return text, nil
}

func notText(reason string) *Error {
	return Errorf(Input, "the file is not text in UTF-8, UTF-16 or Windows-1252: %s", reason).Fix("save it as UTF-8")
}

func toUTF8(data []byte) ([]byte, *Error) {
	if rest, marked := bytes.CutPrefix(data, []byte("\xef\xbb\xbf")); marked {
		if !utf8.Valid(rest) {
			return nil, cmp.Or(strayByte(string(rest)), notText("it is marked as UTF-8 but holds other bytes"))
		}
		return rest, nil
	}
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe")):
		return fromUTF16(data[2:], binary.LittleEndian)
	case bytes.HasPrefix(data, []byte("\xfe\xff")):
		return fromUTF16(data[2:], binary.BigEndian)
	case len(data) >= 4 && data[0] != 0 && data[1] == 0 && data[3] == 0:
		return fromUTF16(data, binary.LittleEndian)
	case len(data) >= 4 && data[0] == 0 && data[1] != 0 && data[2] == 0:
		return fromUTF16(data, binary.BigEndian)
	case utf8.Valid(data):
		return data, nil
	}
	if err := strayByte(string(data)); err != nil {
		return nil, err
	}
	text := make([]byte, 0, len(data)+len(data)/8)
	for _, b := range data {
		r := charmap.Windows1252.DecodeByte(b)
		if r == utf8.RuneError {
			return nil, notText("it holds bytes that none of them defines")
		}
		text = utf8.AppendRune(text, r)
	}
	return text, nil
}

// strayByte returns an error if text is UTF-8 but for a few bytes. A code page would garble all the rest.
func strayByte(text string) *Error {
	sound, stray, first := 0, 0, 0
	for at, r := range text {
		if r == utf8.RuneError && !strings.HasPrefix(text[at:], "\ufffd") {
			if stray++; stray == 1 {
				first = at
			}
		} else if r >= utf8.RuneSelf {
			sound++
		}
	}
	if stray == 0 || sound < stray {
		return nil
	}
	return Errorf(Input, "the file is mostly UTF-8, but the byte %#x is not", text[first]).
		At(Pos{&Source{Text: text}, first}).Fix("correct it, or save the whole file as UTF-8")
}

func fromUTF16(data []byte, order binary.ByteOrder) ([]byte, *Error) {
	text := make([]byte, 0, len(data)/2)
	for ; len(data) >= 2; data = data[2:] {
		r := rune(order.Uint16(data))
		if utf16.IsSurrogate(r) {
			if len(data) < 4 {
				break
			}
			data = data[2:]
			if r = utf16.DecodeRune(r, rune(order.Uint16(data))); r == utf8.RuneError {
				return nil, notText("it holds half of a UTF-16 pair")
			}
		}
		text = utf8.AppendRune(text, r)
	}
	if len(data) > 0 {
		return nil, notText("it ends in the middle of a UTF-16 character")
	}
	return text, nil
}
