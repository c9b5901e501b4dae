package entra

import (
	"cmp"
	"slices"
	"strings"

	"github.com/golang-jwt/jwt/v5"

	"github.com/entihub/entihub/internal/policy"
)

// claims are the parts of a v1 or v2 token that matter here.
type claims struct {
	jwt.RegisteredClaims
	Version       string           `json:"ver"`
	TenantID      string           `json:"tid"`
	ObjectID      string           `json:"oid"`
	Scopes        string           `json:"scp"`
	IdentityType  string           `json:"idtyp"`
	Nonce         string           `json:"nonce"`
	AppV1         string           `json:"appid"`
	AppV2         string           `json:"azp"`
	DisplayName   string           `json:"name"`
	UPN           string           `json:"upn"`
	Username      string           `json:"preferred_username"`
	Email         string           `json:"email"`
	EmailVerified flag             `json:"xms_edov"`
	GuestAccount  flag             `json:"acct"`
	Provider      string           `json:"idp"`
	Roles         jwt.ClaimStrings `json:"roles"`
	Groups        jwt.ClaimStrings `json:"groups"`
	HasGroups     flag             `json:"hasgroups"`
	ClaimNames    struct {
		Groups string `json:"groups"`
	} `json:"_claim_names"`
}

// flag is a yes or no that may be written as a boolean, a number or a string.
type flag bool

func (f *flag) UnmarshalJSON(data []byte) error {
	text := strings.Trim(string(data), `"`)
	*f = flag(text == "1" || strings.EqualFold(text, "true"))
	return nil
}

func (c *claims) delegated() bool {
	return strings.TrimSpace(c.Scopes) != ""
}

// appOnly tells an app's own token from an ID token, which has no scp either.
func (c *claims) appOnly() bool {
	if c.IdentityType != "" {
		return c.IdentityType == "app"
	}
	return !c.delegated() && c.ObjectID == c.Subject
}

// guest reports whether the account is kept outside the tenant, even if it is a member.
func (c *claims) guest() bool {
	if bool(c.GuestAccount) || isExternalName(c.UPN) {
		return true
	}
	// A v2 token may name its own tenant by the v1 issuer.
	switch c.Provider {
	case "", c.Issuer,
		"https://sts.windows.net/" + c.TenantID + "/", "https://sts.chinacloudapi.cn/" + c.TenantID + "/":
		return false
	}
	return true
}

func isExternalName(name string) bool {
	return strings.Contains(policy.Fold(name), "#ext#")
}

// names returns the one or two names that the tenant vouches for.
func (c *claims) names(memberDomains []string) (name, other string) {
	if !c.guest() {
		return asAddress(cmp.Or(c.UPN, c.Username)), ""
	}
	// A guest's address is verified elsewhere, so it must not pass for a name that this tenant gives out.
	email, upn := asAddress(c.Email), asAddress(c.UPN)
	domain := domainOf(email)
	inMemberDomain := domain == domainOf(upn) || slices.Contains(memberDomains, domain)
	if !bool(c.EmailVerified) || email == "" || isExternalName(email) || inMemberDomain {
		return upn, ""
	}
	return email, upn
}

// asAddress drops a name without an @, which could pass for an object id or the name of an API key.
func asAddress(name string) string {
	if !strings.Contains(name, "@") {
		return ""
	}
	return name
}

// domainOf returns what follows an address's last @, folded as names are when they are compared.
func domainOf(address string) string {
	return policy.Fold(strings.TrimSpace(address[strings.LastIndex(address, "@")+1:]))
}

func (c *claims) identity(memberDomains []string) *Identity {
	identity := &Identity{
		ObjectID:      c.ObjectID,
		App:           c.appOnly(),
		Roles:         c.Roles,
		GroupsOverage: bool(c.HasGroups) || c.ClaimNames.Groups != "",
	}
	if !identity.GroupsOverage {
		identity.Groups = c.Groups
	}
	if identity.App {
		identity.DisplayName = cmp.Or(c.AppV2, c.AppV1)
		return identity
	}
	identity.Guest = c.guest()
	identity.Name, identity.OtherName = c.names(memberDomains)
	identity.DisplayName = cmp.Or(c.DisplayName, identity.Name)
	return identity
}

// NamesOf returns the names that the tokens of a user in the directory have, as Identity's Name and OtherName.
func (v *Verifier) NamesOf(user Object) (name, other string) {
	token := claims{
		UPN: user.UserPrincipalName, Email: user.Mail, EmailVerified: true, GuestAccount: user.UserType == "Guest",
	}
	return token.names(v.memberDomains)
}
