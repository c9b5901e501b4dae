package session

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"github.com/entihub/entihub/internal/entra"
)

const guidBytes = 16

var canonicalGUID = regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)

// packIdentity writes the identity as one line of JSON, followed by the groups
// that are object ids at 16 bytes each, which is well under half their text.
func packIdentity(identity *entra.Identity) ([]byte, error) {
	rest := struct {
		*entra.Identity
		Groups []string // hides the identity's own
	}{Identity: identity}
	var ids []byte
	for _, group := range identity.Groups {
		id, err := hex.DecodeString(strings.ReplaceAll(group, "-", ""))
		if err == nil && canonicalGUID.MatchString(group) {
			ids = append(ids, id...)
		} else {
			rest.Groups = append(rest.Groups, group)
		}
	}
	line, err := json.Marshal(rest)
	return slices.Concat(line, []byte{'\n'}, ids), err
}

func unpackIdentity(packed []byte) (*entra.Identity, error) {
	line, ids, _ := bytes.Cut(packed, []byte{'\n'})
	var identity entra.Identity
	if json.Unmarshal(line, &identity) != nil || len(ids)%guidBytes != 0 {
		return nil, ErrInvalidSession
	}
	for id := range slices.Chunk(ids, guidBytes) {
		text := hex.EncodeToString(id)
		identity.Groups = append(identity.Groups, text[:8]+"-"+text[8:12]+"-"+text[12:16]+"-"+text[16:20]+"-"+text[20:])
	}
	return &identity, nil
}
