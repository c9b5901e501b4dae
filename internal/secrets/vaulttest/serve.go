package vaulttest

import (
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"
)

const maxValue = 25 << 10

var secretPath = regexp.MustCompile(`^/secrets/([0-9a-z-]{1,127})(?:/([0-9a-f]{32})?)?$`)

func (v *Vault) serve(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.traffic = append(v.traffic, Request{r.Method, r.URL.Path, r.Header.Clone(), body})
	w.Header().Set("Content-Type", "application/json")
	if !v.admit(w, r) {
		return
	}
	path := secretPath.FindStringSubmatch(strings.ToLower(r.URL.Path))
	switch {
	case path == nil || r.URL.Query().Get("api-version") == "":
		refuse(w, http.StatusBadRequest, "BadParameter", "")
	case r.Method == http.MethodPut && path[2] == "":
		v.set(w, path[1], body)
	case r.Method == http.MethodGet:
		v.get(w, path[1], path[2])
	case r.Method == http.MethodPatch:
		v.update(w, path[1], path[2], body)
	default:
		refuse(w, http.StatusMethodNotAllowed, "MethodNotAllowed", "")
	}
}

func (v *Vault) admit(w http.ResponseWriter, r *http.Request) bool {
	switch {
	case !strings.HasPrefix(r.Header.Get("Authorization"), "Bearer "):
		w.Header().Set("WWW-Authenticate",
			`Bearer authorization="https://login.invalid/tenant", resource="https://vault.azure.net"`)
		refuse(w, http.StatusUnauthorized, "Unauthorized", "")
	case v.state == Down:
		refuse(w, http.StatusServiceUnavailable, "ServiceUnavailable", "")
	case v.state == RoleMissing:
		refuse(w, http.StatusForbidden, "Forbidden", "ForbiddenByRbac")
	case v.state == Firewalled:
		refuse(w, http.StatusForbidden, "Forbidden", "ForbiddenByFirewall")
	case v.state == Throttled:
		w.Header().Set("Retry-After", "10")
		refuse(w, http.StatusTooManyRequests, "Throttled", "")
	case v.throttle > 0:
		v.throttle--
		w.Header().Set("Retry-After", "1")
		refuse(w, http.StatusTooManyRequests, "Throttled", "")
	default:
		return true
	}
	return false
}

func (v *Vault) set(w http.ResponseWriter, name string, body []byte) {
	var request struct {
		Value      *string
		Attributes struct{ Exp int64 }
	}
	if json.Unmarshal(body, &request) != nil || request.Value == nil || len(*request.Value) > maxValue {
		refuse(w, http.StatusBadRequest, "BadParameter", "")
		return
	}
	if expiry := request.Attributes.Exp; v.state == Governed &&
		(expiry == 0 || time.Until(time.Unix(expiry, 0)) > 90*24*time.Hour) {
		refuse(w, http.StatusForbidden, "Forbidden", "ForbiddenByGovernancePolicy")
		return
	}
	if _, ok := v.deleted[name]; ok {
		refuse(w, http.StatusConflict, "Conflict", "ObjectIsDeletedButRecoverable")
		return
	}
	var id [16]byte
	rand.Read(id[:])
	version := Version{ID: hex.EncodeToString(id[:]), Value: *request.Value, Enabled: true}
	v.secrets[name] = append(v.secrets[name], version)
	v.reply(w, name, version, &version.Value)
}

func (v *Vault) get(w http.ResponseWriter, name, id string) {
	version := v.find(name, id)
	switch {
	case version == nil:
		refuse(w, http.StatusNotFound, "SecretNotFound", "")
	case !version.Enabled:
		refuse(w, http.StatusForbidden, "Forbidden", "SecretDisabled")
	default:
		v.reply(w, name, *version, &version.Value)
	}
}

func (v *Vault) update(w http.ResponseWriter, name, id string, body []byte) {
	var request struct {
		Attributes struct{ Enabled *bool }
		Tags       map[string]string
	}
	version := v.find(name, id)
	switch {
	case json.Unmarshal(body, &request) != nil:
		refuse(w, http.StatusBadRequest, "BadParameter", "")
	case version == nil:
		refuse(w, http.StatusNotFound, "SecretNotFound", "")
	default:
		if enabled := request.Attributes.Enabled; enabled != nil {
			version.Enabled = *enabled
		}
		if request.Tags != nil {
			version.Tags = request.Tags
		}
		v.reply(w, name, *version, nil)
	}
}

// find takes the id "" for the newest version.
func (v *Vault) find(name, id string) *Version {
	for i, version := range slices.Backward(v.secrets[name]) {
		if id == "" || version.ID == id {
			return &v.secrets[name][i]
		}
	}
	return nil
}

func (v *Vault) reply(w http.ResponseWriter, name string, version Version, value *string) {
	_ = json.NewEncoder(w).Encode(struct { // the client may have gone
		ID         string            `json:"id"`
		Value      *string           `json:"value,omitempty"`
		Attributes map[string]bool   `json:"attributes"`
		Tags       map[string]string `json:"tags,omitempty"`
	}{v.URL + "/secrets/" + name + "/" + version.ID, value, map[string]bool{"enabled": version.Enabled}, version.Tags})
}

func refuse(w http.ResponseWriter, status int, code, innerCode string) {
	inner := ""
	if innerCode != "" {
		inner = fmt.Sprintf(`, "innererror": {"code": %q}`, innerCode)
	}
	w.WriteHeader(status)
	fmt.Fprintf(w, `{"error": {"code": %q, "message": "refused\r\nby the test vault"%s}}`, code, inner)
}
