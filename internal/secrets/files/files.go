// Package files keeps secrets in a local folder that only its owner can read. A change is on disk before it is
// acknowledged, and a crash never leaves part of a value.
//
// Each version is the file secret-<name>/<version>, which holds the bare value. An empty <version>.disabled beside it
// disables it, and <version>.tag holds its tag. A version is a counter and a random half, so the newest sorts last and
// racing writers never collide.
package files

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/entihub/entihub/internal/secrets"
)

const (
	disabledSuffix = ".disabled"
	tagSuffix      = ".tag"
)

// Store is a secrets.Store in a folder.
type Store struct {
	dir string
}

// Open uses dir, making it if it is missing.
func Open(dir string) (*Store, error) {
	if err := makeFolder(dir); err != nil {
		return nil, fmt.Errorf("cannot make the folder for secrets: %w", err)
	}
	return &Store{dir}, nil
}

// Set implements secrets.Store.
func (s *Store) Set(ctx context.Context, name string, value []byte) (string, error) {
	if err := secrets.CheckSet(ctx, name, value); err != nil {
		return "", err
	}
	version, err := addVersion(s.folder(name), value)
	if err != nil {
		return "", fmt.Errorf("cannot write the secret %s: %w", name, err)
	}
	return version, nil
}

// Get implements secrets.Store.
func (s *Store) Get(ctx context.Context, name, version string) (secrets.Secret, error) {
	if err := secrets.CheckGet(ctx, name, version); err != nil {
		return secrets.Secret{}, err
	}
	secret, err := readVersion(s.folder(name), version)
	return secret, explain(err, "read", name)
}

// Disable implements secrets.Store.
func (s *Store) Disable(ctx context.Context, name, version string) error {
	return s.update(ctx, "disable", name, version, disabledSuffix, "")
}

// Tag implements secrets.Store.
func (s *Store) Tag(ctx context.Context, name, version, tag string) error {
	return s.update(ctx, "tag", name, version, tagSuffix, tag)
}

// update writes a file beside a version that exists.
func (s *Store) update(ctx context.Context, verb, name, version, suffix, content string) error {
	if err := secrets.CheckUpdate(ctx, name, version); err != nil {
		return err
	}
	path := filepath.Join(s.folder(name), version)
	_, err := os.Stat(path)
	if err == nil {
		err = writeAtomically(path+suffix, []byte(content))
	}
	return explain(err, verb, name)
}

// folder has a prefix because Windows reserves names such as "con" and "aux".
func (s *Store) folder(name string) string {
	return filepath.Join(s.dir, "secret-"+strings.ToLower(name))
}

func explain(err error, verb, name string) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = secrets.ErrNotFound
	}
	return fmt.Errorf("cannot %s the secret %s: %w", verb, name, err)
}

func addVersion(folder string, value []byte) (string, error) {
	if err := makeFolder(folder); err != nil {
		return "", err
	}
	var count uint64
	newest, err := newestVersion(folder)
	if err == nil {
		count, err = strconv.ParseUint(newest[:16], 16, 64)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	var random [8]byte
	rand.Read(random[:])
	version := fmt.Sprintf("%016x%x", count+1, random)
	return version, writeAtomically(filepath.Join(folder, version), value)
}

func readVersion(folder, version string) (_ secrets.Secret, err error) {
	if version == "" {
		if version, err = newestVersion(folder); err != nil {
			return secrets.Secret{}, err
		}
	}
	path := filepath.Join(folder, version)
	if _, err := os.Stat(path + disabledSuffix); err == nil {
		return secrets.Secret{}, secrets.ErrDisabled
	} else if !errors.Is(err, fs.ErrNotExist) {
		return secrets.Secret{}, err
	}
	value, err := os.ReadFile(path)
	if err != nil {
		return secrets.Secret{}, err
	}
	tag, err := os.ReadFile(path + tagSuffix)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return secrets.Secret{}, err
	}
	return secrets.Secret{Value: value, Version: version, Tag: string(tag)}, nil
}

func newestVersion(folder string) (string, error) {
	sorted, err := os.ReadDir(folder)
	if err != nil {
		return "", err
	}
	for _, entry := range slices.Backward(sorted) {
		if secrets.ValidVersion(entry.Name()) {
			return entry.Name(), nil
		}
	}
	return "", fs.ErrNotExist
}
