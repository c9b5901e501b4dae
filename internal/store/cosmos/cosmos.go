// Package cosmos keeps a store in one Cosmos DB container, which many instances share.
//
// An item is the document {"id": ..., "data": base64}, partitioned by /id. No item is touched until the account has
// been found to give Strong consistency. Errors are one line that names the cause, and never quote a request or a
// response.
package cosmos

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"regexp"
	"sync/atomic"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/data/azcosmos"
	"golang.org/x/sync/singleflight"

	"github.com/entihub/entihub/internal/endpoint"
	"github.com/entihub/entihub/internal/store"
)

// Config says where the container is and how to sign in.
type Config struct {
	Endpoint, Database, Container string
	// Key is meant for emulators. With it, Credential is not used, and a missing database or container is created.
	Key        string
	Credential azcore.TokenCredential
	// OnAnswer, which may be nil, is told what each response cost in request units, and whether it was a 429.
	OnAnswer func(units float64, throttled bool)
	// Logger may be nil.
	Logger *slog.Logger
}

// Store is a store.Store in Cosmos DB.
type Store struct {
	config     Config
	connecting singleflight.Group
	connected  atomic.Pointer[connection]
	bulk       pacer
}

type document struct {
	ID   string `json:"id"`
	Data []byte `json:"data"`
}

var resourceName = regexp.MustCompile(`^[^/\\?#\x00-\x1f]{1,255}$`)

// New checks the configuration and does no I/O. The store connects on first use, and on each use after that until it
// has succeeded.
func New(config Config) (*Store, error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	if config.Logger == nil {
		config.Logger = slog.New(slog.DiscardHandler)
	}
	return &Store{config: config}, nil
}

// check never quotes the endpoint, where a connection string with its key is easily pasted.
func (c Config) check() error {
	address, err := url.Parse(c.Endpoint)
	if err != nil || address.Hostname() == "" || address.User != nil || address.RawQuery != "" ||
		address.Path != "" && address.Path != "/" || address.Scheme != "https" && address.Scheme != "http" {
		return errors.New("the Cosmos DB endpoint must look like https://ACCOUNT.documents.azure.com")
	}
	if address.Scheme == "http" && !endpoint.IsLoopbackHost(address.Hostname()) &&
		(c.Key == "" || !isLocal(c.Endpoint)) {
		return errors.New("the Cosmos DB endpoint must use https, unless it is a local emulator")
	}
	if !resourceName.MatchString(c.Database) || !resourceName.MatchString(c.Container) {
		return errors.New(`the Cosmos DB database and container each need a name, without /, \, ? or #`)
	}
	if c.Key == "" && c.Credential == nil {
		return errors.New("a key or a credential is needed for Cosmos DB")
	}
	if _, err := azcosmos.NewKeyCredential(c.Key); err != nil {
		return errors.New("the Cosmos DB key is not base64")
	}
	return nil
}

// Create implements store.Store.
func (s *Store) Create(ctx context.Context, id string, data []byte) (string, error) {
	response, err := s.call(ctx, id, data, func(ctx context.Context, c *connection) (azcosmos.ItemResponse, error) {
		return c.items.CreateItem(ctx, azcosmos.NewPartitionKeyString(id), encode(id, data), nil)
	})
	return string(response.ETag), err
}

// Read implements store.Store.
func (s *Store) Read(ctx context.Context, id string) (store.Item, error) {
	response, err := s.call(ctx, id, nil, func(ctx context.Context, c *connection) (azcosmos.ItemResponse, error) {
		var options azcosmos.ItemOptions
		if !c.emulator.Load() {
			// Cosmos DB refuses this from the moment someone weakens the account.
			options.ConsistencyLevel = azcosmos.ConsistencyLevelStrong.ToPtr()
		}
		return c.items.ReadItem(ctx, azcosmos.NewPartitionKeyString(id), id, &options)
	})
	if err != nil {
		return store.Item{}, err
	}
	return store.Item{Data: decode(response.Value), ETag: string(response.ETag)}, nil
}

// Replace implements store.Store.
func (s *Store) Replace(ctx context.Context, id string, data []byte, etag string) (string, error) {
	if etag == "" || etag == "*" {
		etag = `"none"` // Cosmos DB would take either as "whatever is there"
	}
	options := azcosmos.ItemOptions{IfMatchEtag: new(azcore.ETag(etag))}
	response, err := s.call(ctx, id, data, func(ctx context.Context, c *connection) (azcosmos.ItemResponse, error) {
		return c.items.ReplaceItem(ctx, azcosmos.NewPartitionKeyString(id), id, encode(id, data), &options)
	})
	return string(response.ETag), err
}

// Delete implements store.Store.
func (s *Store) Delete(ctx context.Context, id string) error {
	_, err := s.call(ctx, id, nil, func(ctx context.Context, c *connection) (azcosmos.ItemResponse, error) {
		return c.items.DeleteItem(ctx, azcosmos.NewPartitionKeyString(id), id, nil)
	})
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	return err
}

type request func(context.Context, *connection) (azcosmos.ItemResponse, error)

// call sends one request about one item, with retries, and turns a failure into the store's terms.
func (s *Store) call(ctx context.Context, id string, data []byte, send request) (azcosmos.ItemResponse, error) {
	var response azcosmos.ItemResponse
	if err := store.Check(ctx, id, data); err != nil {
		return response, err
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	c, err := s.connection(ctx)
	if err != nil {
		return response, err
	}
	mayHaveSucceeded := false
	err = retry(ctx, func() (err error) {
		if store.IsBulk(ctx) {
			response, err = s.bulk.send(ctx, len(data), func() (azcosmos.ItemResponse, error) { return send(ctx, c) })
		} else {
			response, err = send(ctx, c)
		}
		if r := statusOf(err); r.status == http.StatusServiceUnavailable && r.createOrReplace {
			mayHaveSucceeded = true
		}
		return err
	})
	if err == nil {
		return response, nil
	}
	itemErr := s.itemError(ctx, c, err)
	if itemErr == nil {
		return response, s.explain(ctx, err)
	}
	if mayHaveSucceeded {
		// The conflict may be with this call's own first try, so it must not be reported as "nothing changed".
		return response, fmt.Errorf("the write of %s may have happened: Cosmos DB answered 503, and then that %s",
			id, itemErr.Error())
	}
	return response, itemErr
}

// itemError returns the store's error for a refusal that is about the item, and nil for any other failure. When the
// account or the container is not what it was, the next call reconnects and says what is wrong.
func (s *Store) itemError(ctx context.Context, c *connection, err error) error {
	switch r := statusOf(err); r.status {
	case http.StatusConflict:
		return store.ErrExists
	case http.StatusPreconditionFailed:
		return store.ErrChanged
	case http.StatusRequestEntityTooLarge:
		return store.ErrTooLarge
	case http.StatusNotFound:
		if r.substatus == 0 && c.stillHasContainer(ctx) {
			return store.ErrNotFound
		}
		s.disconnect(c)
	case http.StatusBadRequest:
		s.disconnect(c)
	}
	return nil
}

func encode(id string, data []byte) []byte {
	body, _ := json.Marshal(document{id, data}) // a string and bytes always encode
	return body
}

// decode gives nothing for a corrupt document, never the part that could be read.
func decode(body []byte) []byte {
	var d document
	if json.Unmarshal(body, &d) != nil {
		return nil
	}
	return d.Data
}
