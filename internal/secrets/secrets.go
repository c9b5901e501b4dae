// Package secrets defines the store for the root key and the hashes of API keys: named values with versions, as Key
// Vault keeps them.
//
// A version never changes its value, and setting a secret never removes a version. There is no compare-and-swap, so
// whoever needs one value among racing writers must record its version elsewhere. secretstest checks every store.
package secrets

import (
	"context"
	"errors"
	"fmt"
	"regexp"
)

// MaxValue is the most bytes that a secret holds. As base64 it stays under Key Vault's 25 KB.
const MaxValue = 16 << 10

// The errors that every store returns. Any other error means that the store is unavailable.
var (
	ErrNotFound = errors.New("the secret does not exist")
	ErrDisabled = errors.New("the secret is disabled")
)

// Secret is one version of a secret.
type Secret struct {
	Value   []byte
	Version string
	// Tag is the only part of a version that can change. It starts empty.
	Tag string
}

// Store is safe for concurrent use. A name is 1 to 127 ASCII letters, digits or '-', and its letter case is ignored.
type Store interface {
	// Set adds a version, which becomes the newest.
	Set(ctx context.Context, name string, value []byte) (version string, err error)
	// Get returns the given version, or the newest for "". It returns ErrNotFound, for a malformed name or version
	// too, or ErrDisabled. A disabled newest version does not fall back to the one before it.
	Get(ctx context.Context, name, version string) (Secret, error)
	// Disable makes one version unreadable, and may be repeated. It returns ErrNotFound, for the version "" too.
	Disable(ctx context.Context, name, version string) error
	// Tag replaces the tag of one version with at most 256 ASCII characters. It returns ErrNotFound as Disable does.
	Tag(ctx context.Context, name, version, tag string) error
}

var (
	namePattern    = regexp.MustCompile(`^[0-9A-Za-z-]{1,127}$`)
	versionPattern = regexp.MustCompile(`^[0-9a-f]{32}$`)
)

// ValidVersion reports whether version is 32 lower-case hexadecimal digits, as every store makes them.
func ValidVersion(version string) bool {
	return versionPattern.MatchString(version)
}

// CheckSet validates the arguments of Set, for every store.
func CheckSet(ctx context.Context, name string, value []byte) error {
	if !namePattern.MatchString(name) {
		return errors.New("a secret's name must be 1 to 127 ASCII letters, digits or '-'")
	}
	if len(value) > MaxValue {
		return fmt.Errorf("the secret %s has %d bytes, and the limit is %d", name, len(value), MaxValue)
	}
	return ctx.Err()
}

// CheckGet validates the arguments of Get. Versions come from the database, so they must not reach a path or a URL
// unchecked.
func CheckGet(ctx context.Context, name, version string) error {
	if !namePattern.MatchString(name) || version != "" && !ValidVersion(version) {
		return ErrNotFound
	}
	return ctx.Err()
}

// CheckUpdate validates the arguments of Disable and Tag.
func CheckUpdate(ctx context.Context, name, version string) error {
	if version == "" {
		return ErrNotFound
	}
	return CheckGet(ctx, name, version)
}
