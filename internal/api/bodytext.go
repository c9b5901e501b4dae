package api

import (
	"bytes"
	"fmt"
	"mime"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/policyfile"
)

// toUTF8 converts a body from the charset that it declares, or says how to send it.
func toUTF8(body []byte, contentType string) ([]byte, error) {
	if bytes.HasPrefix(body, []byte("--")) && strings.HasPrefix(strings.ToLower(contentType), "multipart/") {
		return nil, fmt.Errorf("%w: the body is a form with a file in it, as curl -F sends. "+
			"Send the file itself as the body: with curl, --data-binary @FILE", admin.ErrInvalid)
	}
	// Many clients declare Latin-1 and send UTF-8, and other text is almost never valid UTF-8.
	// Zero bytes mean UTF-16 or UTF-32.
	if utf8.Valid(body) && bytes.IndexByte(body, 0) < 0 {
		return body, nil
	}
	_, parameters, _ := mime.ParseMediaType(contentType)
	charset := strings.ToLower(parameters["charset"])
	if charset == "" || hasByteOrderMark(body) || sniffedCharset.MatchString(charset) {
		return body, nil
	}
	encoding, err := htmlindex.Get(charset)
	if err != nil {
		return nil, fmt.Errorf("%w: the charset %.40q is not known here. Send the body as UTF-8", admin.ErrInvalid,
			charset)
	}
	text, err := encoding.NewDecoder().Bytes(body)
	if err != nil || bytes.ContainsRune(text, utf8.RuneError) {
		return nil, fmt.Errorf("%w: the body is not in the charset that it declares, %s. Send it as UTF-8",
			admin.ErrInvalid, charset)
	}
	return text, nil
}

// sniffedCharset matches those that the parsers detect themselves, and in which they can locate an error.
var sniffedCharset = regexp.MustCompile(`^utf-?(8|32)`)

// fromUTF16 converts a JSON body that starts with a UTF-16 byte order mark, so that it can be measured.
func fromUTF16(body []byte) ([]byte, error) {
	if !bytes.HasPrefix(body, []byte("\xff\xfe")) && !bytes.HasPrefix(body, []byte("\xfe\xff")) {
		return body, nil
	}
	return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(body)
}

func hasByteOrderMark(body []byte) bool {
	for _, mark := range []string{"\xef\xbb\xbf", "\xff\xfe", "\xfe\xff"} {
		if bytes.HasPrefix(body, []byte(mark)) {
			return true
		}
	}
	return false
}

// blockStyle matches what cannot be in a file of one line: a comment at its start, or a block below its main key.
var blockStyle = regexp.MustCompile(`^\x{FEFF}?(---)?\s*#|permissions:\s*[-#]`)

// requireLineEnds refuses a YAML file whose lines were joined on the way. The parser would report a misleading error.
func requireLineEnds(file []byte) error {
	if bytes.ContainsAny(bytes.TrimRight(file, "\r\n"), "\r\n") || !blockStyle.Match(file[:min(len(file), 64<<10)]) {
		return nil
	}
	return &policyfile.Error{Errors: []wire.Fault{{Message: "the file arrived on one line, as curl -d sends it. " +
		"Keep its line ends: with curl, use --data-binary @FILE; with PowerShell, -InFile"}}}
}
