package cli

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/credentials"
)

var (
	apiMethods = []string{
		http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete,
	}
	// rootedPaths start the paths that are taken as they are, rather than below the API's prefix.
	rootedPaths = []string{wire.Prefix + "/", "/access/v1/", "/.well-known/"}
	openPaths   = []string{
		wire.Prefix + "/health", wire.Prefix + "/client-config", wire.Prefix + "/openapi.json",
		"/.well-known/authzen-configuration",
	}
)

func (in *invocation) apiCommand() *cobra.Command {
	var (
		data, file, message string
		headers             []string
	)
	cmd := &cobra.Command{
		Use:   "api [METHOD] PATH",
		Short: "Call any route with your credentials, and print the answer",
		Long: "Call any route with your credentials, and print the answer. METHOD is GET if it is left out. " +
			"PATH may leave out " + wire.Prefix + ".",
		Example: `  entihub api GET '/permissions?domain=Finance&take=5'
  entihub api POST /authorize/batch --file checks.json`,
		Args: argumentCount(1, 2, "a path, such as /me"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				if data != "" || file != "" || slices.Contains(apiMethods, strings.ToUpper(args[0])) {
					return usagef("give a method and a path, such as POST /authorize")
				}
				args = []string{http.MethodGet, args[0]}
			}
			request, err := rawRequest(args[0], args[1], headers)
			if err != nil {
				return err
			}
			if message != "" {
				request.Query.Set("message", message)
			}
			request.Body, in.userWroteBody = []byte(data), true
			if file != "" {
				if request.Body, err = in.readInput(cmd.Context(), file); err != nil {
					return err
				}
				in.inputName = displayName(file)
			}
			return in.sendRaw(cmd.Context(), request)
		},
	}
	cmd.Flags().StringVarP(&data, "data", "d", "", "the request's `body`")
	cmd.Flags().StringVarP(&file, "file", "f", "", "the `file` that is the request's body, or - for standard input")
	cmd.Flags().StringArrayVarP(&headers, "header", "H", nil, "one more `header`, as 'Name: value' (repeatable)")
	addMessageFlag(cmd, &message)
	cmd.MarkFlagsMutuallyExclusive("data", "file")
	return cmd
}

func rawRequest(method, target string, headers []string) (client.Request, error) {
	request := client.Request{Method: strings.ToUpper(method), FromRoot: true, Header: http.Header{}}
	if !slices.Contains(apiMethods, request.Method) {
		return request, usagef("the method is none of %s", strings.Join(apiMethods, ", "))
	}
	parsed, err := url.Parse(target)
	if err != nil || parsed.Scheme != "" || parsed.Host != "" || strings.Contains(target, "#") {
		return request, usagef("give a path such as /me, with any # or %% in it escaped; " +
			"the address comes from --base-url")
	}
	if request.Query, err = url.ParseQuery(parsed.RawQuery); err != nil {
		return request, usagef("the path's query cannot be read: %w", err)
	}
	request.Path = "/" + strings.TrimPrefix(parsed.EscapedPath(), "/")
	if !slices.ContainsFunc(rootedPaths, func(root string) bool { return strings.HasPrefix(request.Path, root) }) {
		request.Path = wire.Prefix + request.Path
	}
	for _, header := range headers {
		name, value, found := strings.Cut(header, ":")
		if !found {
			return request, usagef("--header takes 'Name: value'")
		}
		request.Header.Add(strings.TrimSpace(name), strings.TrimSpace(value))
	}
	return request, nil
}

func (in *invocation) sendRaw(ctx context.Context, request client.Request) error {
	address, err := in.address()
	if err != nil {
		return err
	}
	var credential credentials.Credential
	if !slices.Contains(openPaths, request.Path) {
		if credential, err = in.profile.Find(ctx, address); err != nil {
			return err
		}
	}
	service, err := in.clientFor(address, credential)
	if err != nil {
		return err
	}
	response, err := service.Do(ctx, request)
	if refusal, ok := errors.AsType[*client.StatusError](err); ok {
		response = refusal.Response
	}
	if response == nil {
		return err
	}
	return errors.Join(err, in.console.Out.Document(response.Body))
}
