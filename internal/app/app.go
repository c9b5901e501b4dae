// Package app turns settings into the running service: the one place where its parts are chosen and wired.
package app

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"path/filepath"
	"sync"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/api"
	"github.com/entihub/entihub/internal/apikey"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/directory"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/monitor"
	"github.com/entihub/entihub/internal/secrets"
	"github.com/entihub/entihub/internal/secrets/files"
	"github.com/entihub/entihub/internal/secrets/keyvault"
	"github.com/entihub/entihub/internal/session"
	"github.com/entihub/entihub/internal/store"
	"github.com/entihub/entihub/internal/store/bolt"
	"github.com/entihub/entihub/internal/store/cosmos"
	"github.com/entihub/entihub/internal/ui"
)

// App is the service.
type App struct {
	http.Handler
	stop       context.CancelFunc
	counts     monitor.Counts
	reporting  sync.WaitGroup
	closeStore func() error
	// loaded is closed once the permissions are in memory.
	loaded chan struct{}
}

// New returns without waiting for the network. The permissions and the signing keys load in the background until
// ctx ends or the App is closed.
func New(ctx context.Context, s Settings, logger *slog.Logger) (*App, error) {
	credential, err := s.credential()
	if err != nil {
		return nil, err
	}
	secretStore, secretsErr := s.openSecrets(credential)
	app := &App{loaded: make(chan struct{})}
	items, closeStore, err := s.openStore(credential, &app.counts, logger)
	if err != nil {
		return nil, errors.Join(secretsErr, err)
	}
	if secretsErr != nil {
		return nil, errors.Join(secretsErr, closeStore())
	}
	app.closeStore = closeStore
	ctx, app.stop = context.WithCancel(ctx)
	if app.Handler, err = app.handler(ctx, s, items, secretStore, credential, logger); err != nil {
		return nil, errors.Join(err, app.Close())
	}
	return app, nil
}

// Close stops the background work and releases the store. Nothing is lost when a process ends without it.
func (a *App) Close() error {
	a.stop()
	a.reporting.Wait()
	return a.closeStore()
}

func (s Settings) openSecrets(credential azcore.TokenCredential) (secrets.Store, error) {
	if s.vaultURL != "" {
		vault, err := keyvault.New(s.vaultURL, credential, &keyvault.Options{Lifetime: s.secretLifetime})
		return vault, settingError("ENTIHUB_KEYVAULT_URL", err)
	}
	folder, err := files.Open(filepath.Join(s.dataDir, "secrets"))
	return folder, settingError("ENTIHUB_DATA_DIR", err)
}

func (s Settings) openStore(
	credential azcore.TokenCredential, counts *monitor.Counts, logger *slog.Logger,
) (store.Store, func() error, error) {
	if s.store == storeCosmos {
		container, err := cosmos.New(cosmos.Config{
			Endpoint: s.cosmosEndpoint, Database: s.cosmosDatabase, Container: s.cosmosContainer,
			Key: s.cosmosKey, Credential: credential, OnAnswer: counts.StoreAnswer, Logger: logger,
		})
		return container, func() error {
			return nil
		}, settingError("ENTIHUB_COSMOS_ENDPOINT, _DATABASE, _CONTAINER or _KEY", err)
	}
	file, err := bolt.Open(filepath.Join(s.dataDir, "entihub.db"))
	return file, file.Close, settingError("ENTIHUB_DATA_DIR", err)
}

func settingError(setting string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", setting, err)
}

func (a *App) handler(
	ctx context.Context, s Settings, items store.Store, secretStore secrets.Store, credential azcore.TokenCredential,
	logger *slog.Logger,
) (http.Handler, error) {
	verifier, err := entra.NewVerifier(ctx, entra.Config{
		Authority: s.authority, TenantID: s.tenantID, ClientID: s.clientID, Audience: s.audience,
		SubjectAudiences: s.subjectAudiences, Scopes: s.scopes, MemberDomains: s.memberDomains, Logger: logger,
	})
	if err != nil {
		return nil, err
	}
	vault := apikey.NewVault(ctx, secretStore, logger)
	revisions := ledger.Open(ctx, ledger.Config{
		Store: items, Secrets: secretStore, Shared: s.store == storeCosmos, Logger: logger,
		OnLoad: func(first *ledger.Snapshot) {
			logger.Info("the permissions are loaded", "revision", first.Revision(), "rows", first.Set.Len())
			close(a.loaded)
			admin.PrepareKeys(vault, first)
		},
	})
	a.reporting.Go(func() { a.counts.Report(ctx, logger, revisions.HeldRevision) })
	sessions := session.New(session.Config{
		BaseURL: s.baseURL, ClientID: s.clientID, ClientSecret: s.clientSecret, Assertion: s.assertion(credential),
		Verifier: verifier, Key: revisions.CookieKey, Logger: logger,
	})
	graph := s.graph(credential)
	people := &directory.Directory{Graph: graph, Verifier: verifier, ClientID: s.clientID}
	rowFilters := s.tier != tierCommunity
	return api.New(api.Config{
		Auth: &auth.Authenticator{Verifier: verifier, Graph: graph, Sessions: sessions, Vault: vault,
			Ledger: revisions},
		Admin:     admin.New(revisions, vault, people, rowFilters),
		Directory: people,
		Ledger:    revisions,
		UI: ui.Handler(func(r *http.Request) bool {
			// While a session cannot be verified the page is served, and shows the API's reason.
			_, err := sessions.Identity(r)
			return !errors.Is(err, session.ErrNoSession) && !errors.Is(err, session.ErrInvalidSession)
		}),
		Client:  wire.ClientConfig{Authority: s.authority, TenantID: s.tenantID, ClientID: s.clientID},
		BaseURL: s.baseURL, Tier: s.tier, RowFilters: rowFilters,
		Logger: logger, Counts: &a.counts, DecisionLog: s.decisionLog,
	}), nil
}
