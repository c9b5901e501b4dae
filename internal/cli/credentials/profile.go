// Package credentials works out which service the command talks to, and as whom.
//
// Only the user chooses which token is fetched, unless the service runs on this machine. A stored login goes
// only to the address that it was made for. No error contains a secret, and no source looks for a metadata address.
package credentials

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/entihub/entihub/internal/atomicfile"
	"github.com/entihub/entihub/internal/endpoint"
)

// Profile is one user's environment, configuration and logins.
type Profile struct {
	Getenv func(string) string
}

// Config is what `entihub config set` keeps. Where it has a BaseURL, the rest applies to that address only.
type Config struct {
	BaseURL   string `json:"baseUrl,omitempty"`
	TenantID  string `json:"tenantId,omitempty"`
	ClientID  string `json:"clientId,omitempty"`
	Authority string `json:"authority,omitempty"`
}

var pipelineVariable = regexp.MustCompile(`\$\([A-Za-z_][\w.-]*\)`)

// CheckExpanded refuses a value that Azure Pipelines left as it was, which it does when the variable does not exist.
func CheckExpanded(source, value string) error {
	if variable := pipelineVariable.FindString(value); variable != "" {
		return fmt.Errorf("%s contains the unexpanded pipeline variable %s: "+
			"define that variable, or link the group that has it", source, variable)
	}
	return nil
}

// setting reads an environment variable, without the spaces or line end that a copy or a file brings along.
func (p Profile) setting(name string) (string, error) {
	value := strings.Trim(p.Getenv(name), " \t\r\n\ufeff")
	return value, CheckExpanded(name, value)
}

// Dir returns the folder of the configuration and the logins.
func (p Profile) Dir() (string, error) {
	if dir, err := p.setting("ENTIHUB_CONFIG_DIR"); dir != "" {
		return dir, err
	}
	dir, err := os.UserConfigDir()
	if err != nil {
		return "", fmt.Errorf("%w (%w)", errNoDir, err)
	}
	return filepath.Join(dir, "entihub"), nil
}

var errNoDir = errors.New("there is no folder for the configuration: set ENTIHUB_CONFIG_DIR")

// ConfigPath returns the configuration file's name.
func (p Profile) ConfigPath() (string, error) {
	dir, err := p.Dir()
	return filepath.Join(dir, "config.json"), err
}

// Config reads the configuration, which is empty until it is first saved.
func (p Profile) Config() (Config, error) {
	var config Config
	path, err := p.ConfigPath()
	if err == nil {
		err = readJSON(path, &config)
	}
	if isAbsent(err) {
		return Config{}, nil
	}
	return config, err
}

// SaveConfig checks a configuration and replaces the stored one with it.
func (p Profile) SaveConfig(config Config) error {
	for name, text := range map[string]*string{"the base URL": &config.BaseURL, "the authority": &config.Authority} {
		if *text == "" {
			continue
		}
		address, err := parseAddress(name, *text)
		if err != nil {
			return err
		}
		*text = address.String()
	}
	if err := validateIDs(config.TenantID, config.ClientID); err != nil {
		return err
	}
	path, err := p.ConfigPath()
	if err != nil {
		return err
	}
	return writeJSON(path, config)
}

// Address returns the service's address: the flag's, the environment's, the configuration's or else the fallback.
func (p Profile) Address(flag, fallback string) (endpoint.Address, error) {
	if flag != "" {
		return parseAddress("--base-url", flag)
	}
	if text, _ := p.setting("ENTIHUB_BASE_URL"); text != "" {
		return parseAddress("ENTIHUB_BASE_URL", text)
	}
	config, err := p.Config()
	if err != nil {
		return endpoint.Address{}, err
	}
	if config.BaseURL != "" {
		return parseAddress("the configured base URL", config.BaseURL)
	}
	return endpoint.Parse(fallback)
}

func parseAddress(source, text string) (endpoint.Address, error) {
	if err := CheckExpanded(source, text); err != nil {
		return endpoint.Address{}, err
	}
	address, err := endpoint.Parse(text)
	if err != nil {
		return address, fmt.Errorf("%s %w", source, err)
	}
	return address, nil
}

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, errNoDir)
}

// readJSON also reads a file that a Windows editor saved.
func readJSON[T any](path string, into *T) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err == nil {
		err = json.Unmarshal(data, into)
	}
	if err != nil {
		return fmt.Errorf("%s is damaged, so fix or delete it: %w", path, err)
	}
	return nil
}

func writeJSON[T any](path string, value T) error {
	data, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.WritePrivate(path, append(data, '\n'))
}
