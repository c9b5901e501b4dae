package storetest

import (
	"bytes"
	"errors"
	"testing"

	"go.etcd.io/bbolt"
)

// ItemsIn returns the data of every item in an embedded store's file, by id, for a test to put in another store.
func ItemsIn(t *testing.T, path string) map[string][]byte {
	t.Helper()
	const etagSize = 16
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{ReadOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	items := map[string][]byte{}
	err = db.View(func(tx *bbolt.Tx) error {
		return tx.Bucket([]byte("items")).ForEach(func(id, value []byte) error {
			items[string(id)] = bytes.Clone(value[etagSize:])
			return nil
		})
	})
	if err := errors.Join(err, db.Close()); err != nil {
		t.Fatal(err)
	}
	return items
}
