package ledger

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"errors"

	"github.com/entihub/entihub/internal/policy"
)

const keySize = 32

// sealer holds the keys that are derived from one version of the root key, one for each purpose.
type sealer struct {
	version    string
	generation int64
	aead       cipher.AEAD
	idKey      []byte
	cookieKey  []byte
}

func newSealer(version string, generation int64, root []byte) (*sealer, error) {
	sealKey, sealErr := hkdf.Key(sha256.New, root, nil, "entihub seal", keySize)
	idKey, idErr := hkdf.Key(sha256.New, root, nil, "entihub row id", keySize)
	cookieKey, cookieErr := hkdf.Key(sha256.New, root, nil, "entihub cookie", keySize)
	if err := errors.Join(sealErr, idErr, cookieErr); err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(sealKey)
	if err != nil {
		return nil, err
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	if err != nil {
		return nil, err
	}
	return &sealer{version: version, generation: generation, aead: aead, idKey: idKey, cookieKey: cookieKey}, nil
}

// seal returns an item: the length of the readable part as a uvarint, that part, and the body under AES-256-GCM.
// The seal also covers the readable part and the item's id, which starts with its kind.
func (s *sealer) seal(id string, readable, body []byte) []byte {
	return s.aead.Seal(appendField(nil, readable), nil, body, boundData(id, readable))
}

// sealStandalone seals an item that no head names. Its readable part is the version of the root key.
func (s *sealer) sealStandalone(id string, body []byte) []byte {
	return s.seal(id, []byte(s.version), body)
}

// open undoes seal.
func (s *sealer) open(id string, item []byte) (readable, body []byte, err error) {
	readable, sealed, ok := cutField(item)
	if ok {
		body, err = s.aead.Open(nil, nil, sealed, boundData(id, readable))
	}
	if !ok || err != nil {
		return nil, nil, &DamageError{Item: id, Problem: "fails its seal"}
	}
	return readable, body, nil
}

func boundData(id string, readable []byte) []byte {
	return append(appendField(nil, id), readable...)
}

// assignIDs gives the changed assignments their ids. An id is an HMAC of the folded principal and scope.
func (h *head) assignIDs(changes []policy.Change) {
	mac := hmac.New(sha256.New, h.idKey())
	var buffer []byte
	for _, change := range changes {
		if change.Before != nil && change.Before.ID != (policy.ID{}) {
			if change.After != nil && change.After.ID != change.Before.ID {
				change.After.ID = change.Before.ID
			}
			continue
		}
		key := change.Assignment().Key()
		buffer = append(buffer[:0], byte(key.Type))
		buffer = appendField(appendField(appendField(buffer, key.Principal), key.Domain), key.Entity)
		mac.Reset()
		mac.Write(buffer)
		change.Assignment().ID = policy.ID(mac.Sum(buffer[:0]))
		if change.Before != nil {
			change.Before.ID = change.Assignment().ID
		}
	}
}

func appendField[T string | []byte](dst []byte, field T) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(field))), field...)
}

func cutField(data []byte) (field, rest []byte, ok bool) {
	length, n := binary.Uvarint(data)
	if n <= 0 || length > uint64(len(data)-n) {
		return nil, nil, false
	}
	return data[n:][:length], data[n:][length:], true
}
