package cli

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"
)

func (in *invocation) configCommand() *cobra.Command {
	return group("config", "Keep the service's address and app registration", in.setConfigCommand(), &cobra.Command{
		Use:   "show",
		Short: "Print the configuration",
		RunE:  func(*cobra.Command, []string) error { return in.printConfig() },
	})
}

func (in *invocation) setConfigCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "set",
		Short:   "Set the values that are given; an empty one is cleared",
		Example: "  entihub config set --base-url https://permissions.example.com --tenant-id GUID --client-id GUID",
		RunE: func(cmd *cobra.Command, _ []string) error {
			config, err := in.profile.Config()
			if err != nil {
				return err
			}
			fields := map[string]*string{
				"base-url": &config.BaseURL, "tenant-id": &config.TenantID, "client-id": &config.ClientID,
				"authority": &config.Authority,
			}
			for name, field := range fields {
				if flag := cmd.Flags().Lookup(name); flag.Changed {
					*field = strings.TrimSpace(flag.Value.String())
				}
			}
			if err := in.profile.SaveConfig(config); err != nil {
				return err
			}
			return in.printConfig()
		},
	}
	cmd.Flags().String("base-url", "", "the service's `address`")
	cmd.Flags().String("tenant-id", "", "the Entra ID tenant's `id`")
	cmd.Flags().String("client-id", "", "the `id` of the service's app registration")
	cmd.Flags().String("authority", "",
		"where to sign in, for a national cloud (default https://login.microsoftonline.com)")
	names := []string{"base-url", "tenant-id", "client-id", "authority"}
	allowEmpty(cmd, names...)
	cmd.MarkFlagsOneRequired(names...)
	return cmd
}

func (in *invocation) printConfig() error {
	path, err := in.profile.ConfigPath()
	if err != nil {
		return err
	}
	config, err := in.profile.Config()
	if err != nil {
		return err
	}
	return in.print(config, func() {
		const unset = "(not set)"
		in.console.Out.Line("File:      %s", path)
		in.console.Out.Line("Base URL:  %s", cmp.Or(config.BaseURL, unset))
		in.console.Out.Line("Tenant id: %s", cmp.Or(config.TenantID, unset))
		in.console.Out.Line("Client id: %s", cmp.Or(config.ClientID, unset))
		in.console.Out.Line("Authority: %s", cmp.Or(config.Authority, unset))
	})
}
