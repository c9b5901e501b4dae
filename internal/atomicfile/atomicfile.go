// Package atomicfile replaces a file in one step: a reader, or a crash, finds all of the old content or all of the new.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces a file, or the file that a link points to, and keeps its mode. A device or a pipe is written to.
func Write(path string, data []byte) error {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return replace(path, data, 0o666, false)
	case !info.Mode().IsRegular():
		return failure(path, os.WriteFile(path, data, 0o666))
	}
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		return failure(path, err)
	}
	return replace(target, data, info.Mode().Perm(), true)
}

// WritePrivate replaces a file with one that only its owner can read, and creates its folder likewise.
func WritePrivate(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return failure(path, err)
	}
	return replace(path, data, 0o600, true)
}

// replace gives the file exactly this mode, or else what the umask leaves of it.
func replace(path string, data []byte, mode fs.FileMode, exactly bool) error {
	temp := filepath.Join(filepath.Dir(path), ".entihub-"+rand.Text()+".tmp")
	file, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return failure(path, err)
	}
	if exactly {
		_ = file.Chmod(mode) // Some mounts have no modes; the file then has no more than it was created with.
	}
	_, err = file.Write(data)
	err = errors.Join(err, file.Sync(), file.Close())
	if err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp)
	}
	return failure(path, err)
}

// failure names the file that was asked for, not the temporary one.
func failure(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
