// Package devserver runs the real service on this machine, beside a local issuer, so it needs no tenant.
//
// Authentication stays on. Both listen on 127.0.0.1 only, and the data stays in one folder: no setting of the
// environment can point this server at a cloud store.
package devserver

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"syscall"

	"golang.org/x/sync/errgroup"

	"github.com/entihub/entihub/internal/app"
	"github.com/entihub/entihub/internal/dev/devissuer"
)

// The defaults of `entihub dev`.
const (
	DefaultPort       = 8420
	DefaultIssuerPort = 8421
	DefaultURL        = "http://127.0.0.1:8420"
	DefaultDataDir    = ".entihub"
)

// Options say what to run. A port of 0 picks a free one.
type Options struct {
	Port, IssuerPort uint16
	DataDir          string
	// UserDir, if set, is a folder in which to note where the issuer is, for commands run in other folders.
	UserDir     string
	Tier        string
	IssuerOnly  bool
	NoExample   bool
	NoDirectory bool
	Log         *slog.Logger
}

// Info describes a server that is ready.
type Info struct {
	// BaseURL is empty when only the issuer runs.
	BaseURL       string `json:"baseUrl,omitempty"`
	IssuerURL     string `json:"issuerUrl"`
	TenantID      string `json:"tenantId"`
	ClientID      string `json:"clientId"`
	DataDir       string `json:"dataDir"`
	ExampleLoaded bool   `json:"exampleLoaded"`
}

// Run serves until ctx ends, and calls ready once requests are answered.
func Run(ctx context.Context, options Options, ready func(Info)) (err error) {
	info := Info{TenantID: devissuer.TenantID, ClientID: devissuer.ClientID}
	var serviceListener net.Listener
	if !options.IssuerOnly {
		if serviceListener, info.BaseURL, err = listen(options.Port, "--port"); err != nil {
			return err
		}
		defer func() { _ = serviceListener.Close() }()
	}
	issuerListener, issuerURL, err := listen(options.IssuerPort, "--issuer-port")
	if err != nil {
		return err
	}
	defer func() { _ = issuerListener.Close() }()
	info.IssuerURL = issuerURL
	if info.DataDir, err = makeDataDir(options.DataDir); err != nil {
		return err
	}
	keyFile := filepath.Join(info.DataDir, "issuer-key.pem")
	issuer, err := devissuer.New(devissuer.Options{URL: issuerURL, KeyFile: keyFile})
	if err != nil {
		return err
	}
	issuer.HandleFunc("POST "+TokenPath, serveToken(issuer))

	servers, ctx := errgroup.WithContext(ctx)
	servers.Go(func() error { return app.Serve(ctx, issuerListener, issuer, options.Log) })
	servers.Go(func() error {
		if !options.IssuerOnly {
			return runService(ctx, serviceListener, issuer, options, info, ready)
		}
		defer announce(info, options)()
		ready(info)
		<-ctx.Done()
		return nil
	})
	return servers.Wait()
}

func runService(
	ctx context.Context, listener net.Listener, issuer *devissuer.Issuer, options Options, info Info, ready func(Info),
) (err error) {
	environment := map[string]string{
		"FUNCTIONS_CUSTOMHANDLER_PORT": strconv.Itoa(listener.Addr().(*net.TCPAddr).Port),
		"ENTIHUB_AUTHORITY":            info.IssuerURL,
		"ENTIHUB_TENANT_ID":            info.TenantID,
		"ENTIHUB_CLIENT_ID":            info.ClientID,
		"ENTIHUB_CLIENT_SECRET":        devissuer.ClientSecret,
		"ENTIHUB_SUBJECT_AUDIENCES":    devissuer.DataServiceID,
		"ENTIHUB_BASE_URL":             info.BaseURL,
		"ENTIHUB_DATA_DIR":             info.DataDir,
		"ENTIHUB_TIER":                 options.Tier,
	}
	if !options.NoDirectory {
		environment["ENTIHUB_GRAPH_URL"] = info.IssuerURL
	}
	settings, err := app.LoadSettings(func(name string) string { return environment[name] })
	if err != nil {
		return err
	}
	service, err := app.New(ctx, settings, options.Log)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, service.Close()) }()

	// Callers wait in the listener's queue meanwhile, so that none sees the store before the example is in it.
	info.ExampleLoaded, err = prepare(ctx, service, issuer, options)
	if ctx.Err() != nil {
		return nil
	}
	if err != nil {
		// Serve anyway, because a damaged store is repaired through the API.
		options.Log.Warn("the service is not ready", "cause", err)
	}
	defer announce(info, options)()
	ready(info)
	return app.Serve(ctx, listener, service, options.Log)
}

// URLAt returns the address of a port on this machine.
func URLAt(port uint16) string { return fmt.Sprint("http://127.0.0.1:", port) }

func listen(port uint16, flag string) (net.Listener, string, error) {
	const windowsAddressInUse = syscall.Errno(10048)
	listener, err := net.Listen("tcp4", fmt.Sprint("127.0.0.1:", port))
	switch {
	case errors.Is(err, syscall.EADDRINUSE) || errors.Is(err, windowsAddressInUse):
		return nil, "", fmt.Errorf("port %d is in use, perhaps by another `entihub dev`: "+
			"stop that, or choose another with %s (0 picks a free one)", port, flag)
	case err != nil:
		return nil, "", err
	}
	return listener, "http://" + listener.Addr().String(), nil
}

// makeDataDir hides a folder that it creates from git, as it contains keys and is often inside a repository.
func makeDataDir(dir string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	_, missing := os.Stat(dir)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", fmt.Errorf("cannot use the data folder, so choose another with --data-dir: %w", err)
	}
	if errors.Is(missing, fs.ErrNotExist) {
		err = os.WriteFile(filepath.Join(dir, ".gitignore"), []byte("*\n"), 0o600)
	}
	return dir, err
}
