package cosmos

import (
	"context"
	"net/http"
	"slices"
	"sync/atomic"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/data/azcosmos"

	"github.com/entihub/entihub/internal/azurefault"
)

const partitionKeyPath = "/id"

// connection is a client whose account and container have passed their checks.
type connection struct {
	client   *azcosmos.Client
	items    *azcosmos.ContainerClient
	emulator atomic.Bool
}

// connection returns the current connection, or makes one together with everyone else who is waiting. The work goes
// on when a caller gives up, so that short deadlines do not keep a slow start from ever ending.
func (s *Store) connection(ctx context.Context) (*connection, error) {
	if c := s.connected.Load(); c != nil {
		return c, nil
	}
	done := s.connecting.DoChan("", func() (any, error) {
		if c := s.connected.Load(); c != nil {
			return c, nil
		}
		return s.connect(context.WithoutCancel(ctx))
	})
	select {
	case result := <-done:
		return result.Val.(*connection), result.Err
	case <-ctx.Done():
		return nil, s.explain(ctx, ctx.Err())
	}
}

func (s *Store) connect(ctx context.Context) (*connection, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	var c *connection
	err := retry(ctx, func() (err error) {
		// Each try needs a client of its own: one whose first look at the account failed repeats that error for five
		// minutes without asking again.
		if c, err = s.newConnection(); err != nil {
			return err
		}
		if err = s.prepareContainer(ctx, c); err != nil {
			c.client.Close()
		}
		return err
	})
	if err != nil {
		return nil, s.explain(ctx, err)
	}
	if c.emulator.Load() {
		s.config.Logger.Info("Cosmos DB is a local emulator, so its consistency level is not checked")
	} else if s.config.Key != "" {
		s.config.Logger.Warn("signed in to Cosmos DB with a key, which is meant for emulators; use a managed identity")
	}
	s.connected.Store(c)
	return c, nil
}

func (s *Store) disconnect(c *connection) {
	if s.connected.CompareAndSwap(c, nil) {
		c.client.Close() // only gives up shared caches that item calls do not use, so calls in flight are safe
	}
}

func (s *Store) newConnection() (*connection, error) {
	c := &connection{}
	options := &azcosmos.ClientOptions{}
	// The client's own retries would send a write twice without saying so.
	options.Retry = policy.RetryOptions{MaxRetries: -1, TryTimeout: tryTimeout}
	options.PerCallPolicies = []policy.Policy{accountGuard{s.config, &c.emulator}, usageMeter(s.config.OnAnswer)}
	var err error
	if c.client, err = s.config.newClient(options); err != nil {
		return nil, err
	}
	c.items, err = c.client.NewContainer(s.config.Database, s.config.Container)
	return c, err
}

func (c Config) newClient(options *azcosmos.ClientOptions) (*azcosmos.Client, error) {
	if c.Key == "" {
		return azcosmos.NewClient(c.Endpoint,
			azurefault.Credential{TokenCredential: c.Credential, Service: "Cosmos DB"}, options)
	}
	key, err := azcosmos.NewKeyCredential(c.Key)
	if err != nil {
		return nil, err
	}
	return azcosmos.NewClientWithKey(c.Endpoint, key, options)
}

func (s *Store) prepareContainer(ctx context.Context, c *connection) error {
	response, err := c.items.Read(ctx, nil)
	if statusOf(err).status == http.StatusNotFound && s.config.Key != "" {
		if err := s.createContainer(ctx, c.client); err != nil {
			return err
		}
		response, err = c.items.Read(ctx, nil)
	}
	if err != nil {
		return err
	}
	container := response.ContainerProperties
	if container == nil || !slices.Equal(container.PartitionKeyDefinition.Paths, []string{partitionKeyPath}) {
		return azurefault.Causef("the Cosmos DB container %s must have the partition key %s", s.config.Container,
			partitionKeyPath)
	}
	if ttl := container.DefaultTimeToLive; ttl != nil && *ttl > 0 {
		return azurefault.Causef("the Cosmos DB container %s has a time to live, "+
			"which would delete permissions: turn it off", s.config.Container)
	}
	return nil
}

// createContainer accepts a conflict, as instances that start together all try.
func (s *Store) createContainer(ctx context.Context, client *azcosmos.Client) error {
	_, err := client.CreateDatabase(ctx, azcosmos.DatabaseProperties{ID: s.config.Database}, nil)
	if err != nil && statusOf(err).status != http.StatusConflict {
		return err
	}
	database, err := client.NewDatabase(s.config.Database)
	if err != nil {
		return err
	}
	_, err = database.CreateContainer(ctx, azcosmos.ContainerProperties{
		ID:                     s.config.Container,
		PartitionKeyDefinition: azcosmos.PartitionKeyDefinition{Paths: []string{partitionKeyPath}, Version: 2},
		IndexingPolicy:         &azcosmos.IndexingPolicy{IndexingMode: azcosmos.IndexingModeNone},
	}, nil)
	if statusOf(err).status == http.StatusConflict {
		return nil
	}
	return err
}

// stillHasContainer is asked after a plain 404. Cosmos DB marks a missing container with a substatus; emulators may
// not.
func (c *connection) stillHasContainer(ctx context.Context) bool {
	if !c.emulator.Load() {
		return true
	}
	_, err := c.items.Read(ctx, nil)
	return err == nil
}
