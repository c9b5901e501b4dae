// Package bolt keeps a store in one local bbolt file, for one process at a time. A write is on disk before it is
// acknowledged.
//
// The bucket "items" maps an id to 16 random bytes, which are its ETag, followed by its data.
package bolt

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"go.etcd.io/bbolt"
	bbolterrors "go.etcd.io/bbolt/errors"

	"github.com/entihub/entihub/internal/store"
)

const (
	bucket   = "items"
	etagSize = 16
	// lockWait lets a restart overlap with the last moments of the process before it.
	lockWait = time.Second
)

// Store is a store.Store in a file.
type Store struct {
	db *bbolt.DB
}

// Open opens the file, making it and its folder if they are missing.
func Open(path string) (*Store, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, fmt.Errorf("cannot make the folder of the database: %w", err)
	}
	var db *bbolt.DB
	err := recoverPanics(func() (err error) {
		db, err = bbolt.Open(path, 0o600, &bbolt.Options{Timeout: lockWait})
		return err
	})
	if errors.Is(err, bbolterrors.ErrTimeout) {
		return nil, fmt.Errorf("the database %s is in use by another process: stop that one, or use another folder",
			path)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot open the database %s: %w", path, err)
	}
	return &Store{db}, nil
}

// Close waits for running calls and releases the file.
func (s *Store) Close() error {
	return s.db.Close()
}

// Create implements store.Store.
func (s *Store) Create(ctx context.Context, id string, data []byte) (string, error) {
	return s.put(ctx, id, data, func(old []byte) error {
		if old != nil {
			return store.ErrExists
		}
		return nil
	})
}

// Read implements store.Store.
func (s *Store) Read(ctx context.Context, id string) (store.Item, error) {
	if err := store.Check(ctx, id, nil); err != nil {
		return store.Item{}, err
	}
	var item store.Item
	err := recoverPanics(func() error {
		return s.db.View(func(tx *bbolt.Tx) error {
			items := tx.Bucket([]byte(bucket))
			if items == nil {
				return store.ErrNotFound
			}
			value := items.Get([]byte(id))
			if value == nil {
				return store.ErrNotFound
			}
			etag, data := split(value)
			item = store.Item{Data: bytes.Clone(data), ETag: etag}
			return nil
		})
	})
	return item, err
}

// Replace implements store.Store.
func (s *Store) Replace(ctx context.Context, id string, data []byte, etag string) (string, error) {
	return s.put(ctx, id, data, func(old []byte) error {
		if old == nil {
			return store.ErrNotFound
		}
		if current, _ := split(old); current != etag {
			return store.ErrChanged
		}
		return nil
	})
}

// Delete implements store.Store.
func (s *Store) Delete(ctx context.Context, id string) error {
	if err := store.Check(ctx, id, nil); err != nil {
		return err
	}
	return s.update(func(items *bbolt.Bucket) error { return items.Delete([]byte(id)) })
}

// put writes an item if allow accepts the value that is there, which is nil when there is none.
func (s *Store) put(ctx context.Context, id string, data []byte, allow func(old []byte) error) (string, error) {
	if err := store.Check(ctx, id, data); err != nil {
		return "", err
	}
	value := make([]byte, etagSize+len(data))
	rand.Read(value[:etagSize])
	copy(value[etagSize:], data)
	err := s.update(func(items *bbolt.Bucket) error {
		if err := allow(items.Get([]byte(id))); err != nil {
			return err
		}
		return items.Put([]byte(id), value)
	})
	if err != nil {
		return "", err
	}
	etag, _ := split(value)
	return etag, nil
}

func (s *Store) update(change func(items *bbolt.Bucket) error) error {
	return recoverPanics(func() error {
		return s.db.Update(func(tx *bbolt.Tx) error {
			items, err := tx.CreateBucketIfNotExists([]byte(bucket))
			if err != nil {
				return err
			}
			return change(items)
		})
	})
}

// split takes a value apart. The prefix gives even a value that was cut to nothing an ETag that is not empty.
func split(value []byte) (etag string, data []byte) {
	n := min(etagSize, len(value))
	return "e" + hex.EncodeToString(value[:n]), value[n:]
}

// recoverPanics returns an error where bbolt panics on a damaged page, or reads past the end of a shortened file.
func recoverPanics(use func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the database file is damaged, restore it from a backup (%v)", cause)
		}
	}()
	return use()
}
