package policyfile

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/entihub/entihub/client/wire"
)

const byteOrderMark = '\ufeff'

// decode returns a file's text as UTF-8 with LF line ends, in the form that yaml.v3 reads, and with every key and
// value at its old line and column. It never writes to data.
func decode(data []byte) (text []byte, warnings []wire.Fault, err *Error) {
	if len(data) > MaxSize {
		return nil, nil, position{}.tooLargef("the file is larger than the limit of %d MiB: split it by domain",
			MaxSize>>20)
	}
	switch order, width := wideEncoding(data); {
	case width > 1:
		text, err = decodeWide(data, order, width)
	case utf8.Valid(data):
		text = data
	default:
		text, warnings, err = decodeWindows1252(data)
	}
	if err != nil {
		return nil, nil, err
	}
	const dosEndOfFile = "\x1a"
	text = withLF(bytes.TrimSuffix(bytes.TrimLeft(text, string(byteOrderMark)), []byte(dosEndOfFile)))
	if err := checkCharacters(text); err != nil {
		return nil, nil, err
	}
	return withYAMLEscapes(withVersion11(text)), warnings, nil
}

// wideEncoding detects UTF-16 and UTF-32 by a byte-order mark, or by the zeros around a first character in ASCII.
func wideEncoding(data []byte) (order binary.ByteOrder, width int) {
	for _, width := range []int{4, 2} {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if len(data) < width {
				continue
			}
			if first := codeUnit(data, order, width); first == byteOrderMark || 0 < first && first <= 0xff {
				return order, width
			}
		}
	}
	return nil, 1
}

func codeUnit(data []byte, order binary.ByteOrder, width int) rune {
	if width == 2 {
		return rune(order.Uint16(data))
	}
	return rune(order.Uint32(data))
}

// decodeWide refuses invalid text. The decoders of x/text would replace it with U+FFFD, and so change a name.
func decodeWide(data []byte, order binary.ByteOrder, width int) ([]byte, *Error) {
	text := make([]byte, 0, len(data)/width)
	for ; len(data) >= width; data = data[width:] {
		r := codeUnit(data, order, width)
		if width == 2 && utf16.IsSurrogate(r) && len(data) >= 4 {
			if pair := utf16.DecodeRune(r, codeUnit(data[2:], order, width)); pair != utf8.RuneError {
				r, data = pair, data[2:]
			}
		}
		if !utf8.ValidRune(r) {
			break
		}
		text = utf8.AppendRune(text, r)
	}
	if len(data) > 0 {
		return nil, positionAfter(text).fatalf("the file starts as UTF-%d but is damaged here: "+
			"save it again as UTF-8", width*8)
	}
	return text, nil
}

// decodeWindows1252 refuses a file that is partly UTF-8, as either reading would garble some of its names.
func decodeWindows1252(data []byte) ([]byte, []wire.Fault, *Error) {
	text := make([]byte, 0, len(data))
	firstInvalid, hasUTF8 := -1, false
	for i, b := range data {
		if b >= utf8.RuneSelf {
			_, size := utf8.DecodeRune(data[i:])
			hasUTF8 = hasUTF8 || size > 1
		}
		text = utf8.AppendRune(text, charmap.Windows1252.DecodeByte(b))
	}
	for i := 0; firstInvalid < 0; {
		r, size := utf8.DecodeRune(data[i:])
		if r == utf8.RuneError && size <= 1 {
			firstInvalid = i
		}
		i += size
	}
	at := positionAfter(data[:firstInvalid])
	if hasUTF8 || bytes.ContainsRune(text, utf8.RuneError) {
		return nil, nil, at.fatalf("the file is neither UTF-8 nor Windows-1252 throughout: " +
			"check the character here, and save it as UTF-8")
	}
	first := charmap.Windows1252.DecodeByte(data[firstInvalid])
	return text, []wire.Fault{at.warningf(wire.WarnFileRepaired,
		"the file is not UTF-8 and was read as Windows-1252, where this is %q: save it as UTF-8", first)}, nil
}

func withLF(text []byte) []byte {
	for _, end := range []string{"\r\n", "\r"} {
		if bytes.Contains(text, []byte(end)) {
			text = bytes.ReplaceAll(text, []byte(end), []byte("\n"))
		}
	}
	return text
}

// positionAfter returns the position that follows the first bytes of a file.
func positionAfter(start []byte) position {
	start = withLF(bytes.TrimLeft(start, string(byteOrderMark)))
	lastLine := start[bytes.LastIndexByte(start, '\n')+1:]
	return position{bytes.Count(start, []byte("\n")) + 1, utf8.RuneCount(lastLine) + 1}
}

// checkCharacters refuses what yaml.v3 would refuse without saying where. It also refuses the Unicode line breaks,
// which end a comment for yaml.v3 but not in an editor, and so could hide a grant from a reviewer.
func checkCharacters(text []byte) *Error {
	for i := 0; i < len(text); i++ {
		if c := text[i]; ' ' <= c && c <= '~' || c == '\n' || c == '\t' {
			continue
		}
		r, size := utf8.DecodeRune(text[i:])
		if r < '\u00a0' || r == '\u2028' || r == '\u2029' || r == byteOrderMark || r == '\ufffe' || r == '\uffff' {
			return positionAfter(text[:i]).fatalf(
				`the invisible character %U is not allowed: remove it, or write it as \u%04X in double quotes`, r, r)
		}
		i += size - 1
	}
	return nil
}

var version12 = regexp.MustCompile(`\A(?:#.*\n|\n)*%YAML +1\.2\b`)

// withVersion11 lets a file declare YAML 1.2, which yaml.v3 reads but refuses by name.
func withVersion11(text []byte) []byte {
	const longestPreamble = 4096
	if directive := version12.Find(text[:min(len(text), longestPreamble)]); directive != nil {
		text = bytes.Clone(text)
		text[len(directive)-1] = '1'
	}
	return text
}

// withYAMLEscapes rewrites the two escapes of JSON that yaml.v3 lacks: \/ and surrogate pairs. Spaces after the string
// keep the later columns where they were.
func withYAMLEscapes(text []byte) []byte {
	if !bytes.Contains(text, []byte(`\`)) || !json.Valid(text) {
		return text
	}
	out := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		switch pair := surrogatePair(text[i:]); {
		case text[i] == '"':
			out = append(append(out, '"'), bytes.Repeat([]byte(" "), i-len(out))...)
		case text[i] != '\\':
			out = append(out, text[i])
		case pair != utf8.RuneError:
			out = fmt.Appendf(out, `\U%08X`, pair)
			i += pairLength - 1
		case text[i+1] == '/':
			out = append(out, '/')
			i++
		default:
			out = append(out, text[i:i+2]...)
			i++
		}
	}
	return out
}

const pairLength = len(`\ud83d\ude00`)

// surrogatePair returns the character that text starts with as two escapes, or utf8.RuneError.
func surrogatePair(text []byte) rune {
	if len(text) < pairLength || string(text[:2]) != `\u` || string(text[6:8]) != `\u` {
		return utf8.RuneError
	}
	// What is not a number comes out as 0, which is no surrogate.
	high, _ := strconv.ParseUint(string(text[2:6]), 16, 16)
	low, _ := strconv.ParseUint(string(text[8:12]), 16, 16)
	return utf16.DecodeRune(rune(high), rune(low))
}
