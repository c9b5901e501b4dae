package cli

import (
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

type build struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

// currentBuild gives the version that the go command took from the checkout: its tag, or else its commit.
func currentBuild() build {
	current := build{Version: "(devel)", Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		current.Version = info.Main.Version
	}
	return current
}

func (in *invocation) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print this command's version",
		RunE: func(*cobra.Command, []string) error {
			current := currentBuild()
			return in.print(current, func() {
				in.console.Out.Line("entihub %s (%s, %s)", current.Version, current.Go, current.Platform)
			})
		},
	}
}
