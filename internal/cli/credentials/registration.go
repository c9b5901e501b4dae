package credentials

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/endpoint"
	"github.com/entihub/entihub/internal/entra"
)

const issuerTimeout = 30 * time.Second

var errNoRegistration = errors.New("the tenant and client id are not known")

// registration is the service's app registration: where its tokens come from.
type registration wire.ClientConfig

// registration takes each value from the environment, else the configuration, else a service on this machine. A
// remote service is never asked: it could name another API, and be handed a token for that.
func (p Profile) registration(ctx context.Context, address endpoint.Address) (registration, error) {
	config, err := p.Config()
	if err != nil {
		return registration{}, err
	}
	if configured, _ := endpoint.Parse(config.BaseURL); config.BaseURL != "" && configured != address {
		config = Config{}
	}
	authority, errAuthority := p.setting("ENTIHUB_AUTHORITY")
	tenant, errTenant := p.setting("ENTIHUB_TENANT_ID")
	app, errApp := p.setting("ENTIHUB_CLIENT_ID")
	if err := errors.Join(errAuthority, errTenant, errApp); err != nil {
		return registration{}, err
	}
	r := registration{Authority: authority, TenantID: tenant, ClientID: app}
	r.fill(registration{Authority: config.Authority, TenantID: config.TenantID, ClientID: config.ClientID})
	if address.IsLoopback() && (r.Authority == "" || r.TenantID == "" || r.ClientID == "") {
		request := client.Request{Method: http.MethodGet, Path: "/client-config"}
		service, err := client.New(address.String(), nil)
		if err != nil {
			return registration{}, err
		}
		fromService, err := client.Call[registration](ctx, service, request)
		if err != nil {
			return registration{}, err
		}
		r.fill(fromService)
	}
	if r.TenantID == "" || r.ClientID == "" {
		return registration{}, fmt.Errorf("%w for %s: "+
			"run `entihub config set --base-url %[2]s --tenant-id ID --client-id ID`, "+
			"or set ENTIHUB_TENANT_ID and ENTIHUB_CLIENT_ID", errNoRegistration, address)
	}
	r.Authority = cmp.Or(r.Authority, entra.DefaultAuthority)
	return r.validated()
}

func (r *registration) fill(from registration) {
	r.Authority = cmp.Or(r.Authority, from.Authority)
	r.TenantID = cmp.Or(r.TenantID, from.TenantID)
	r.ClientID = cmp.Or(r.ClientID, from.ClientID)
}

func (r registration) validated() (registration, error) {
	authority, err := parseAddress("the authority", r.Authority)
	r.Authority = authority.String()
	return r, errors.Join(err, validateIDs(r.TenantID, r.ClientID))
}

// idPattern matches GUIDs and domain names, and no character that is special in a URL or a shell.
var idPattern = regexp.MustCompile(`^([0-9A-Za-z][0-9A-Za-z.-]*)?$`)

func validateIDs(tenant, app string) error {
	return errors.Join(validateID("the tenant id", tenant), validateID("the client id", app))
}

func validateID(name, id string) error {
	if !idPattern.MatchString(id) {
		return fmt.Errorf("%s may contain only letters, digits, dots and hyphens, as a GUID does", name)
	}
	return nil
}

// isLocal reports whether tokens come from a development issuer, of which the Azure CLI knows nothing.
func (r registration) isLocal() bool {
	authority, _ := endpoint.Parse(r.Authority)
	return authority.IsLoopback()
}

func (r registration) scope() string { return "api://" + r.ClientID + "/.default" }

// oauth describes a person's sign-in. There the app asks for a token for itself, which Entra ID supports only when
// the scope names the app by its bare client id (AADSTS90009).
func (r registration) oauth() *oauth2.Config {
	base := r.Authority + "/" + r.TenantID + "/oauth2/v2.0/"
	return &oauth2.Config{
		ClientID: r.ClientID,
		Scopes:   []string{r.ClientID + "/access_as_user", "openid", "profile", "offline_access"},
		Endpoint: oauth2.Endpoint{
			AuthURL:       base + "authorize",
			DeviceAuthURL: base + "devicecode",
			TokenURL:      base + "token",
			AuthStyle:     oauth2.AuthStyleInParams,
		},
	}
}

// withIssuerClient gives calls to the issuer a timeout, and keeps secrets from following a redirect.
func withIssuerClient(ctx context.Context) context.Context {
	return context.WithValue(ctx, oauth2.HTTPClient, endpoint.NewHTTPClient(issuerTimeout))
}

// issuerError keeps the issuer's own explanation, and drops the body that the library would quote.
func issuerError(err error) error {
	refusal, ok := errors.AsType[*oauth2.RetrieveError](err)
	switch {
	case !ok:
		return err
	case refusal.ErrorCode == "":
		return fmt.Errorf("the issuer answered %s", refusal.Response.Status)
	}
	return oauthError(refusal.ErrorCode, refusal.ErrorDescription)
}

// oauthError puts Entra ID's description, which runs over several lines, on one.
func oauthError(code, description string) error {
	return fmt.Errorf("%s (%s)", cmp.Or(strings.Join(strings.Fields(description), " "), "refused"), code)
}
