package clustertest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The words are long, so that none turns up by chance in sealed bytes.
const confidentialFile = `permissions:
  - users: [zdenka.novakova@contoso.com]
    groups: [treasury-approvers]
    apiKeys: [nightly-loader]
    domains: [Acquisitions]
    entities: [Shortlist]
    actions: [viewrestricted, approve]
    rowFilterDsl: "[Codename] = 'Kingfisher'"
`

// storeConfidential gives an instance assignments and a key. It returns every word that must stay sealed, and the key's
// secret.
func storeConfidential(i *instance) (words []string, keySecret string) {
	i.t.Helper()
	i.want(i.asAdmin(http.MethodPost, "/permissions/yaml?message=before-the-merger", confidentialFile), http.StatusOK)
	key := i.newKey("nightly-loader")
	keyGets(http.StatusOK, key, i)
	i.revoke(key)
	keySecret = key.Secret[strings.LastIndex(key.Secret, "_")+1:]
	return []string{
		"zdenka.novakova", "@contoso.com", "treasury-approvers", "nightly-loader", "Acquisitions", "Shortlist",
		"viewrestricted", "approve", "Codename", "Kingfisher", "before-the-merger", key.ID, keySecret,
	}, keySecret
}

func wantNone(t *testing.T, place string, content []byte, words ...string) {
	t.Helper()
	if len(content) == 0 {
		t.Fatalf("%s is empty, which proves nothing", place)
	}
	content = bytes.ToLower(content)
	for _, word := range words {
		if bytes.Contains(content, []byte(strings.ToLower(word))) {
			t.Errorf("%s holds %q", place, word)
		}
	}
}

// laidOpen returns all of a request, with the base64 in its body decoded too.
func laidOpen(path string, header http.Header, body []byte) []byte {
	var encoded struct{ Data, Value []byte }
	_ = json.Unmarshal(body, &encoded) // most requests have no body
	return fmt.Appendf(nil, "%s %v %s %s %s\n", path, header, body, encoded.Data, encoded.Value)
}

func TestNothingConfidentialReachesCosmosDBOrTheVault(t *testing.T) {
	t.Parallel()
	in := onCosmos(t)
	i := in.start(1)[0]
	words, keySecret := storeConfidential(i)

	var toCosmos, toVault []byte
	for _, r := range in.account.Traffic() {
		toCosmos = append(toCosmos, laidOpen(r.Path, r.Header, r.Body)...)
	}
	for _, r := range in.vault.Traffic() {
		toVault = append(toVault, laidOpen(r.Path, r.Header, r.Body)...)
	}
	// Heads and the marker name the key's version openly, which shows that the search sees through base64.
	if opened := []byte("keyVersion"); !bytes.Contains(toCosmos, opened) || !bytes.Contains(toVault, opened) {
		t.Fatal("the traffic was not decoded")
	}
	rootKey := in.vault.Secrets()[rootKeyName][0].Value
	wantNone(t, "the traffic to Cosmos DB", toCosmos, append(words, rootKey, in.adminToken)...)
	wantNone(t, "the traffic to the vault", toVault, append(words, in.adminToken)...)

	i.kill()
	wantNone(t, "the log", []byte(i.stdout.String()+i.stderr.String()), keySecret, rootKey, in.adminToken,
		identityToken)
}

func TestNothingConfidentialReachesTheDisk(t *testing.T) {
	t.Parallel()
	in := onFiles(t)
	i := in.start(1)[0]
	words, _ := storeConfidential(i)
	i.kill()

	secretFiles, err := filepath.Glob(
		filepath.Join(in.settings["ENTIHUB_DATA_DIR"], "secrets", "*", "*[0-9a-f][0-9a-f][0-9a-f]"))
	if err != nil || len(secretFiles) != 3 {
		t.Fatalf("found the secrets %v (%v), want the root key, the marker and one hash", secretFiles, err)
	}
	for _, path := range append(secretFiles, in.databaseFile()) {
		content, err := os.ReadFile(path)
		must(t, err)
		wantNone(t, path, append(content, path...), words...)
	}
}
