package cli

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/terminal"
)

func (in *invocation) keysCommand() *cobra.Command {
	return group("keys", "Create, list and revoke API keys", in.createKeyCommand(), in.listKeysCommand(),
		in.revokeKeyCommand())
}

func (in *invocation) createKeyCommand() *cobra.Command {
	var (
		input   wire.KeyInput
		expires string
	)
	cmd := &cobra.Command{
		Use:   "create",
		Short: "Create a key and print it, this once",
		Long: `Create an API key. Standard output gets the key alone, and it cannot be shown again.

A key has the rights of the assignments for its name.
To rotate one, create another of the same name, then revoke the first.`,
		Example: "  entihub keys create --name nightly-load --expires 90d",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if expires != "" {
				expiry, err := parseExpiry(expires, time.Now())
				if err != nil {
					return err
				}
				input.ExpiresAt = new(expiry.UTC().Format(time.RFC3339))
			}
			request := client.Request{Method: http.MethodPost, Path: "/api-keys", JSON: input}
			err := show(cmd.Context(), in, request, func(key wire.NewKey) {
				in.console.Err.Line("Created the key %s, with the id %s. Store it now: it cannot be shown again.",
					key.Name, key.ID)
				in.console.Out.Line("%s", key.Secret)
			})
			if errors.Is(err, client.ErrOutcomeUnknown) {
				return fmt.Errorf("%w. If `entihub keys list` shows the new key, revoke it", err)
			}
			return err
		},
	}
	cmd.Flags().StringVar(&input.Name, "name", "", "the `name` that the key's assignments are for")
	cmd.Flags().StringVar(&expires, "expires", "",
		"`when` it stops working: 90d, 12h, 2030-01-31 (at 00:00 UTC) or an RFC 3339 time (default: never)")
	cmd.Flags().BoolVar(&input.Checker, "checker", false, "let it check other subjects, export and dry-run")
	addMessageFlag(cmd, &input.Message)
	require(cmd, "name")
	return cmd
}

func parseExpiry(text string, now time.Time) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if expiry, err := time.Parse(layout, text); err == nil {
			return expiry, nil
		}
	}
	// Minutes are left out, since 6m is as likely to mean months.
	for suffix, unit := range map[string]time.Duration{"d": 24 * time.Hour, "h": time.Hour} {
		digits, found := strings.CutSuffix(text, suffix)
		if n, err := strconv.ParseUint(digits, 10, 16); found && err == nil && n > 0 {
			return now.Add(time.Duration(n) * unit), nil
		}
	}
	return time.Time{}, usagef("--expires %.60q is none of: days (90d), hours (12h), a date (2030-01-31), "+
		"an RFC 3339 time", text)
}

func (in *invocation) listKeysCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the keys, without their secrets",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return show(cmd.Context(), in, get("/api-keys", nil), func(list wire.KeyList) {
				table := terminal.Table{Header: []string{
					"id", "name", "status", "checker", "expires", "last used", "created", "by",
				}}
				for _, key := range list.Items {
					table.Add(key.ID, key.Name, key.Status, strconv.FormatBool(key.Checker),
						formatTime(key.ExpiresAt), formatTime(key.LastUsedAt), formatTime(key.CreatedAt), key.CreatedBy)
				}
				in.console.Out.Table(table)
			})
		},
	}
}

func (in *invocation) revokeKeyCommand() *cobra.Command {
	var message string
	cmd := &cobra.Command{
		Use:   "revoke ID",
		Short: "Revoke a key, by the id that list shows",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			// Of a whole key only the id is sent: an address ends up in logs.
			id := strings.TrimSpace(args[0])
			if rest, isKey := strings.CutPrefix(id, "ehk_"); isKey {
				id, _, _ = strings.Cut(rest, "_")
			}
			if strings.Trim(id, ".") == "" {
				return usagef("the key's id is empty")
			}
			service, err := in.connect(cmd.Context())
			if err != nil {
				return err
			}
			_, err = service.Do(cmd.Context(), client.Request{
				Method: http.MethodDelete, Path: "/api-keys/" + url.PathEscape(id),
				Query: query{"message": message}.values(),
			})
			if client.HasCode(err, wire.CodeNotFound) {
				return fmt.Errorf("%w. Give the id that `entihub keys list` shows, as several keys can share a name",
					err)
			}
			if err != nil {
				return err
			}
			return in.print(map[string]string{"id": id, "status": "revoked"}, func() {
				in.console.Out.Line("Revoked the key %s.", id)
			})
		},
	}
	addMessageFlag(cmd, &message)
	return cmd
}
