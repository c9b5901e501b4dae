// Command handler is the Azure Functions custom handler. docs/settings.md lists what it reads.
package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/signal"
	"strconv"
	"syscall"

	"github.com/entihub/entihub/internal/app"
)

func main() {
	if err := run(); err != nil {
		fmt.Fprintf(os.Stderr, "EntiHub cannot run:\n%v\n", err)
		os.Exit(1)
	}
}

func run() error {
	settings, err := app.LoadSettings(os.Getenv)
	if err != nil {
		return err
	}
	logger := settings.Logger(os.Stdout, os.Stderr)
	listener, err := net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(settings.Port))
	if err != nil {
		return fmt.Errorf("FUNCTIONS_CUSTOMHANDLER_PORT: %w", err)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	service, err := app.New(context.Background(), settings, logger)
	if err != nil {
		return err
	}
	service.TuneCollector(os.Getenv)
	logger.Info("listening", "address", listener.Addr().String())
	return errors.Join(app.Serve(ctx, listener, service, logger), service.Close())
}
