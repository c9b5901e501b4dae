package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/terminal"
	"github.com/entihub/entihub/internal/dev/devserver"
	"github.com/entihub/entihub/internal/endpoint"
)

func (in *invocation) devCommand() *cobra.Command {
	var options devserver.Options
	cmd := &cobra.Command{
		Use:   "dev",
		Short: "Run the service on this machine, with made-up users",
		Long: `Run the service on this machine, with a local issuer that signs made-up users in.

Of the service's settings only ENTIHUB_DATA_DIR and ENTIHUB_TIER are read, so it never touches a cloud store.`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			// Until the banner is printed, only warnings and errors are logged.
			var level slog.LevelVar
			level.Set(slog.LevelWarn)
			options.Log = slog.New(slog.NewTextHandler(in.console.Err, &slog.HandlerOptions{Level: &level}))
			options.DataDir = cmp.Or(in.chosenDataDir(options.DataDir), devserver.DefaultDataDir)
			options.Tier = in.process.Getenv("ENTIHUB_TIER")
			options.UserDir, _ = in.profile.Dir()
			return devserver.Run(cmd.Context(), options, func(info devserver.Info) {
				_ = in.print(info, func() { in.printBanner(info) }) // An Info always encodes.
				level.Set(slog.LevelInfo)
			})
		},
	}
	cmd.Flags().Uint16Var(&options.Port, "port", devserver.DefaultPort, "the service's `port`; 0 picks a free one")
	cmd.Flags().Uint16Var(&options.IssuerPort, "issuer-port", devserver.DefaultIssuerPort,
		"the issuer's `port`; 0 picks a free one")
	cmd.Flags().StringVar(&options.DataDir, "data-dir", "",
		"the `folder` for the data and keys (default: ENTIHUB_DATA_DIR, or "+devserver.DefaultDataDir+")")
	cmd.Flags().BoolVar(&options.IssuerOnly, "issuer-only", false,
		"run only the issuer, for a service that func start runs")
	cmd.Flags().BoolVar(&options.NoExample, "no-example", false,
		"do not load the example permissions on the first start")
	cmd.Flags().BoolVar(&options.NoDirectory, "no-directory", false,
		"run as an installation without Microsoft Graph does")
	cmd.AddCommand(in.devTokenCommand())
	return cmd
}

func (in *invocation) chosenDataDir(flag string) string {
	return cmp.Or(flag, in.process.Getenv("ENTIHUB_DATA_DIR"))
}

func (in *invocation) printBanner(info devserver.Info) {
	out := in.console.Out
	if info.BaseURL == "" {
		out.Styled(terminal.Bold, "The local issuer is running. Give the service these settings:")
		out.Line("  ENTIHUB_AUTHORITY=%s", info.IssuerURL)
		out.Line("  ENTIHUB_TENANT_ID=%s", info.TenantID)
		out.Line("  ENTIHUB_CLIENT_ID=%s", info.ClientID)
		out.Line("For a token, run: entihub dev token --user admin")
		return
	}
	api, login := info.BaseURL+wire.Prefix, "entihub login"
	if info.BaseURL != devserver.DefaultURL {
		login += " --base-url " + info.BaseURL
	}
	out.Styled(terminal.Bold, "EntiHub is running. Press Ctrl+C to stop it.")
	out.Line("")
	out.Line("  Admin UI  %s/ui/  (pick Ada Admin to sign in)", info.BaseURL)
	out.Line("  API       %s", api)
	out.Line("  Issuer    %s", info.IssuerURL)
	out.Line("  Data      %s", info.DataDir)
	out.Line("  CLI       %s", login)
	out.Line("")
	if info.ExampleLoaded {
		out.Line("A few example permissions and entity definitions were loaded.")
	}
	out.Line("May alice write Sales/Account? Ask as her, in another terminal:")
	out.Line("")
	out.Line(`  curl -s %s/authorize -H "Authorization: Bearer $(curl -s -d user=alice %s)" `+
		`-H 'Content-Type: application/json' -d '%s'`,
		api, info.IssuerURL+devserver.TokenPath, `{"domain":"Sales","entity":"Account","action":"write"}`)
	out.Line("")
}

func (in *invocation) devTokenCommand() *cobra.Command {
	var (
		account    devserver.Account
		dataDir    string
		issuerPort uint16
	)
	cmd := &cobra.Command{
		Use:   "token",
		Short: "Print a token for the running entihub dev",
		Long: `Print a token, good for an hour, for the running entihub dev.

The users of the sign-in page have their roles and groups already. Any other name is a plain user.`,
		Example: "  export ENTIHUB_TOKEN=$(entihub dev token --user admin)",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			token, err := devserver.Token(cmd.Context(), in.devIssuers(cmd.Context(), issuerPort, dataDir), account)
			if errors.Is(err, devserver.ErrNotRunning) {
				const advice = "start one in another terminal, or say which with --issuer-port or --data-dir"
				return fmt.Errorf("%w: %s", err, advice)
			}
			if err != nil {
				return err
			}
			return in.print(map[string]string{"token": token}, func() { in.console.Out.Line("%s", token) })
		},
	}
	cmd.Flags().StringVar(&account.User, "user", "", "the user's `name`; without an @ it is one at contoso.com")
	cmd.Flags().StringArrayVar(&account.Roles, "role", nil, "an app `role`, in place of the user's own (repeatable)")
	cmd.Flags().StringArrayVar(&account.Groups, "group", nil, "a `group`, in place of the user's own (repeatable)")
	cmd.Flags().StringVar(&account.Audience, "audience", "",
		"the `id` of the data service that the token is for, in place of EntiHub")
	cmd.Flags().StringVar(&dataDir, "data-dir", "", "ask the server that has this data `folder`")
	cmd.Flags().Uint16Var(&issuerPort, "issuer-port", 0, "ask the issuer on this `port`")
	require(cmd, "user")
	completeWith(cmd, "role", "entihub.user", "entihub.checker", "entihub.admin")
	return cmd
}

// devIssuers lists where to ask for a token: at the server that the user named, or else at this folder's, the one
// that was started last, and the usual port.
func (in *invocation) devIssuers(ctx context.Context, port uint16, dataDirFlag string) []string {
	switch {
	case port != 0:
		return []string{devserver.URLAt(port)}
	case dataDirFlag != "":
		return []string{devserver.NotedIssuer(dataDirFlag)}
	}
	if address, _ := endpoint.Parse(cmp.Or(in.baseURL, in.process.Getenv("ENTIHUB_BASE_URL"))); address.IsLoopback() {
		service, _ := client.New(address.String(), nil) // The address has been parsed.
		config, _ := client.Call[wire.ClientConfig](ctx, service, get("/client-config", nil))
		return []string{config.Authority}
	}
	issuers := []string{devserver.NotedIssuer(cmp.Or(in.chosenDataDir(""), devserver.DefaultDataDir))}
	if userDir, err := in.profile.Dir(); err == nil {
		issuers = append(issuers, devserver.NotedIssuer(userDir))
	}
	return append(issuers, devserver.URLAt(devserver.DefaultIssuerPort))
}
