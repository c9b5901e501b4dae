package app

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/entihub/entihub/internal/api"
	"github.com/entihub/entihub/internal/endpoint"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/policy"
)

const (
	storeEmbedded = "embedded"
	storeCosmos   = "cosmos"
	tierCommunity = "community"
)

// azureVariables are set by Azure's Functions plans, and not by `func start`.
var azureVariables = []string{"WEBSITE_INSTANCE_ID", "WEBSITE_SKU", "WEBSITE_SITE_NAME", "WEBSITE_POD_NAME",
	"LEGION_SERVICE_HOST"}

var (
	scopeName    = regexp.MustCompile(`^[\pL\pN_.-][\pL\pN_.:-]*(/[\pL\pN_.:-]+)*$`)
	audienceName = regexp.MustCompile(`^([[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}|\w+:[^*]+)$`)
	domainName   = regexp.MustCompile(`^@?[\pL\pN-]+(\.[\pL\pN-]+)+$`)
)

// Settings are the validated settings. docs/settings.md describes each.
type Settings struct {
	Port     int
	LogLevel slog.Level

	tenantID, clientID, audience, authority string
	subjectAudiences                        []string
	scopes, memberDomains                   []string
	baseURL, clientSecret                   string
	store, dataDir                          string
	cosmosEndpoint, cosmosKey               string
	cosmosDatabase, cosmosContainer         string
	vaultURL, graphURL, tier                string
	secretLifetime                          time.Duration
	decisionLog                             api.DecisionLog
	identityClientID                        string
	onAzure, hasManagedIdentity             bool
}

// SettingNames lists the settings that an operator gives, as opposed to those that the platform sets.
func SettingNames() []string {
	r := &reader{getenv: func(string) string { return "" }}
	r.read()
	return r.names
}

// LoadSettings reads the settings. Its error names every one that is missing or wrong, a line each.
func LoadSettings(getenv func(string) string) (Settings, error) {
	r := &reader{getenv: getenv}
	s := r.read()
	s.onAzure = slices.ContainsFunc(azureVariables, func(name string) bool { return getenv(name) != "" })
	s.hasManagedIdentity = getenv("IDENTITY_ENDPOINT") != "" && getenv("IDENTITY_HEADER") != ""
	if s.store == storeCosmos && s.cosmosEndpoint == "" {
		r.fail("ENTIHUB_COSMOS_ENDPOINT", "is required with ENTIHUB_STORE=cosmos")
	}
	if s.store == storeEmbedded && s.cosmosEndpoint != "" && getenv("ENTIHUB_STORE") == "" {
		r.fail("ENTIHUB_STORE", "is not set though ENTIHUB_COSMOS_ENDPOINT is: say cosmos or embedded")
	}
	if s.onAzure {
		r.refuseLocalOnly(s)
	}
	return s, errors.Join(r.errs...)
}

// reader collects the errors in the settings that it reads. It never quotes a value, which may be a secret.
type reader struct {
	getenv func(string) string
	names  []string
	errs   []error
}

func (r *reader) read() Settings {
	return Settings{
		Port:             r.port("FUNCTIONS_CUSTOMHANDLER_PORT"),
		tenantID:         r.guid("ENTIHUB_TENANT_ID"),
		clientID:         r.guid("ENTIHUB_CLIENT_ID"),
		audience:         r.text("ENTIHUB_AUDIENCE"),
		subjectAudiences: r.list("ENTIHUB_SUBJECT_AUDIENCES", audienceName, "client ids or App ID URIs"),
		scopes:           r.list("ENTIHUB_SCOPES", scopeName, "scopes by their short names, as in access_as_user"),
		memberDomains:    r.list("ENTIHUB_MEMBER_DOMAINS", domainName, "whole domains, as in contoso.com,contoso.de"),
		authority:        cmp.Or(r.address("ENTIHUB_AUTHORITY"), entra.DefaultAuthority),
		baseURL:          r.origin("ENTIHUB_BASE_URL"),
		clientSecret:     r.text("ENTIHUB_CLIENT_SECRET"),
		store:            r.choice("ENTIHUB_STORE", storeEmbedded, storeCosmos),
		dataDir:          cmp.Or(r.text("ENTIHUB_DATA_DIR"), ".entihub"),
		cosmosEndpoint:   r.address("ENTIHUB_COSMOS_ENDPOINT"),
		cosmosDatabase:   cmp.Or(r.text("ENTIHUB_COSMOS_DATABASE"), "entihub"),
		cosmosContainer:  cmp.Or(r.text("ENTIHUB_COSMOS_CONTAINER"), "permissions"),
		cosmosKey:        r.text("ENTIHUB_COSMOS_KEY"),
		vaultURL:         r.address("ENTIHUB_KEYVAULT_URL"),
		secretLifetime:   r.days("ENTIHUB_SECRET_LIFETIME_DAYS"),
		graphURL:         r.address("ENTIHUB_GRAPH_URL"),
		tier:             r.choice("ENTIHUB_TIER", "enterprise", "professional", tierCommunity),
		identityClientID: r.text("AZURE_CLIENT_ID"),
		decisionLog:      api.DecisionLog(r.choice("ENTIHUB_DECISION_LOG", "off", "denied", "all")),
		LogLevel:         r.level("ENTIHUB_LOG_LEVEL"),
	}
}

// refuseLocalOnly refuses what would lose data, or let anybody in, on instances that come and go.
func (r *reader) refuseLocalOnly(s Settings) {
	if s.store != storeCosmos {
		r.fail("ENTIHUB_STORE", "must be cosmos on Azure, where instances share no disk")
	}
	if s.vaultURL == "" {
		r.fail("ENTIHUB_KEYVAULT_URL", "is required on Azure, where secrets cannot be kept in files")
	}
	if s.cosmosKey != "" {
		r.fail("ENTIHUB_COSMOS_KEY", "is for emulators only: on Azure the managed identity signs in")
	}
	if isLoopback(s.authority) {
		r.fail("ENTIHUB_AUTHORITY", "may not be a loopback address on Azure")
	}
}

func (r *reader) fail(name, problem string) {
	r.errs = append(r.errs, fmt.Errorf("%s %s", name, problem))
}

func (r *reader) text(name string) string {
	r.names = append(r.names, name)
	return strings.TrimSpace(r.getenv(name))
}

// list splits at commas, semicolons and spaces. An item that could never match is an error.
func (r *reader) list(name string, item *regexp.Regexp, what string) []string {
	items := strings.FieldsFunc(r.text(name), func(c rune) bool { return c == ',' || c == ';' || unicode.IsSpace(c) })
	if slices.ContainsFunc(items, func(text string) bool { return !item.MatchString(text) }) {
		r.fail(name, "must list "+what)
	}
	return items
}

func (r *reader) guid(name string) string {
	value := r.text(name)
	switch {
	case value == "":
		r.fail(name, "is required: take it from the app registration's overview")
	case !policy.IsObjectID(value):
		r.fail(name, "must be a GUID, as on the app registration's overview")
	}
	return strings.ToLower(value)
}

// choice returns one of the choices, the first by default.
func (r *reader) choice(name string, choices ...string) string {
	value := cmp.Or(strings.ToLower(r.text(name)), choices[0])
	if !slices.Contains(choices, value) {
		r.fail(name, "must be one of "+strings.Join(choices, ", "))
	}
	return value
}

func (r *reader) address(name string) string {
	value := strings.TrimRight(r.text(name), "/")
	if _, err := endpoint.ParseURL(value); value != "" && err != nil {
		r.fail(name, "must be an https address, or http on loopback")
	}
	return value
}

func (r *reader) origin(name string) string {
	value := r.address(name)
	if parsed, err := endpoint.ParseURL(value); err == nil && parsed.RequestURI() != "/" {
		r.fail(name, "must have no path")
	}
	return value
}

func (r *reader) port(name string) int {
	port, err := strconv.ParseUint(cmp.Or(r.text(name), "8080"), 10, 16)
	if err != nil {
		r.fail(name, "must be a port number")
	}
	return int(port)
}

func (r *reader) days(name string) time.Duration {
	days, err := strconv.ParseUint(cmp.Or(r.text(name), "0"), 10, 16)
	if err != nil {
		r.fail(name, "must be a whole number of days")
	}
	return time.Duration(days) * 24 * time.Hour
}

func (r *reader) level(name string) (level slog.Level) {
	if level.UnmarshalText([]byte(cmp.Or(r.text(name), "info"))) != nil {
		r.fail(name, "must be one of debug, info, warn, error")
	}
	return level
}

func isLoopback(address string) bool {
	parsed, err := url.Parse(address)
	return err == nil && endpoint.IsLoopbackHost(parsed.Hostname())
}
