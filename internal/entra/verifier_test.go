package entra_test

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/dev/entratest"
	"github.com/entihub/entihub/internal/entra"
)

type options = []devissuer.TokenOption

var claim = devissuer.Claim

func TestBadTokensAreRefusedWithTheirReason(t *testing.T) {
	tenant := newTenant(t)
	verifier := tenant.verifier()
	tokens, err := entratest.BadTokens(tenant.Issuer)
	if err != nil {
		t.Fatal(err)
	}
	for _, bad := range tokens {
		t.Run(bad.Name, func(t *testing.T) {
			for range 2 {
				identity, err := verifier.Verify(t.Context(), bad.Token)
				if identity != nil || !errors.Is(err, entra.ErrInvalidToken) ||
					!strings.Contains(err.Error(), bad.Reason) {
					t.Fatalf("got %+v, %v; want a refusal that says %q", identity, err, bad.Reason)
				}
				if strings.Contains(err.Error(), bad.Token[:10]) {
					t.Fatalf("the error quotes the token: %v", err)
				}
			}
		})
	}
}

func TestAcceptedAudiences(t *testing.T) {
	tenant := newTenant(t)
	verifier := tenant.verifier()
	id := devissuer.ClientID
	for _, audience := range []string{
		id, "api://" + id, "api://" + id + "/", "https://entihub.contoso.com", "https://entihub.contoso.com/",
	} {
		expect(t, verifier, tenant.mint(alice, claim("aud", audience)), nil)
		expect(t, verifier, tenant.mint(alice, claim("aud", audience), devissuer.V1()), nil)
	}
}

func TestWhoATokenStandsFor(t *testing.T) {
	const guestUPN = "alice_contoso.com#EXT#@contoso.com"
	// Without the optional claims, as from a registration that was made by hand.
	bare, app := options{
		claim("acct", nil),
		claim("upn", nil),
		claim("email", nil),
		claim("xms_edov", nil),
	}, devissuer.AppOnly()
	cases := map[string]struct {
		options    options
		name       string
		guest, app bool
	}{
		"v2":                     {name: alice.Name},
		"v1":                     {options: options{devissuer.V1(), claim("upn", alice.Name)}, name: alice.Name},
		"upn comes first":        {options: options{claim("upn", "a@contoso.com")}, name: "a@contoso.com"},
		"unique_name is no name": {options: options{devissuer.V1(), claim("upn", nil)}},
		"a member's email is unused": {
			options: options{claim("email", "b@contoso.com"), claim("xms_edov", true)},
			name:    alice.Name,
		},
		"name like an object id": {options: options{claim("preferred_username", devissuer.AnalystsGroup)}},
		"name like a key's":      {options: options{claim("preferred_username", "etl")}},
		"our own v1 issuer as idp": {
			options: options{claim("idp", "https://sts.windows.net/"+devissuer.TenantID+"/")},
			name:    alice.Name,
		},
		"guest by acct alone": {options: options{claim("acct", 1)}, guest: true},
		"guest by upn alone":  {options: options{claim("upn", guestUPN)}, name: guestUPN, guest: true},
		"member from outside": {
			options: options{claim("acct", 0), claim("idp", "https://sts.windows.net/other/")},
			guest:   true,
		},
		"app":                   {options: options{app}, app: true},
		"v1 app with no idtyp":  {options: options{app, devissuer.V1(), claim("idtyp", nil)}, app: true},
		"app with a name claim": {options: options{app, claim("upn", alice.Name)}, app: true},
	}
	tenant := newTenant(t)
	verifier := tenant.verifier()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			got := expect(t, verifier, tenant.mint(alice, slices.Concat(bare, c.options)...), nil)
			if got.ObjectID != alice.ObjectID || got.Name != c.name || got.Guest != c.guest || got.App != c.app {
				t.Errorf("got %+v; want name %q, guest %t, app %t", got, c.name, c.guest, c.app)
			}
		})
	}
}

func TestAGuestsNames(t *testing.T) {
	const upn, home = "gil_tailspin.example#EXT#@contoso.onmicrosoft.com", "gil@tailspin.example"
	tenant := newTenant(t)
	verifier := tenant.verifier(func(c *entra.Config) { c.MemberDomains = []string{"Staff.example", "@works.example"} })
	for name, c := range map[string]struct {
		options     options
		name, other string
	}{
		"verified address":          {nil, home, upn},
		"verified, as text":         {options{claim("xms_edov", "1")}, home, upn},
		"unverified":                {options{claim("xms_edov", false)}, upn, ""},
		"unverified, as text":       {options{claim("xms_edov", "false")}, upn, ""},
		"no address":                {options{claim("email", nil)}, upn, ""},
		"no upn":                    {options{claim("upn", nil)}, home, ""},
		"address like an object id": {options{claim("email", alice.ObjectID)}, upn, ""},
		"in the domain of its upn":  {options{claim("email", "boss@CONTOSO.onmicrosoft.com")}, upn, ""},
		"in a member domain":        {options{claim("email", "boss@staff.EXAMPLE ")}, upn, ""},
		"in one that folds to it":   {options{claim("email", "boss@wor\u212as.example")}, upn, ""},
		"member domain and no upn":  {options{claim("email", "boss@staff.example"), claim("upn", nil)}, "", ""},
		"ends like a member domain": {options{claim("email", "gil@otherstaff.example")}, "gil@otherstaff.example", upn},
		"another guest's upn":       {options{claim("email", "jo_a.example#ext#@b.example")}, upn, ""},
	} {
		all := append(options{devissuer.Guest()}, c.options...)
		got := expect(t, verifier, tenant.mint(devissuer.UserNamed(home), all...), nil)
		signedIn, _, err := verifier.VerifyIDToken(
			t.Context(),
			tenant.mint(devissuer.UserNamed(home), append(all, devissuer.IDToken("n"))...),
			"n",
		)
		if err != nil || !got.Guest || got.Name != c.name || got.OtherName != c.other ||
			!reflect.DeepEqual(got, signedIn) {
			t.Errorf("%s: got %+v, and at sign-in %+v, %v; want %q and %q", name, got, signedIn, err, c.name, c.other)
		}
	}
}

func TestADelegatedTokenNeedsAListedScope(t *testing.T) {
	tenant := newTenant(t)
	strict := tenant.verifier(func(c *entra.Config) { c.Scopes = []string{"Hub.Use", "access_as_user"} })
	for scp, want := range map[string]error{
		"access_as_user": nil, "other Hub.Use": nil, "other": entra.ErrInvalidToken, "Hub.User": entra.ErrInvalidToken,
	} {
		expect(t, strict, tenant.mint(alice, claim("scp", scp)), want)
	}
	expect(t, strict, tenant.mint(alice, devissuer.AppOnly()), nil)
	expect(t, tenant.verifier(), tenant.mint(alice, claim("scp", "other")), nil)
}

func TestADataServicesTokenIsASubjectWithNoRolesAndNeverACaller(t *testing.T) {
	tenant := newTenant(t)
	verifier := tenant.verifier(func(c *entra.Config) {
		c.Scopes, c.SubjectAudiences = []string{
			"access_as_user",
		}, []string{
			"api://" + devissuer.DataServiceID,
			"https://orders.example/",
		}
	})
	admin := devissuer.UserNamed("admin")
	for _, audience := range []string{
		devissuer.DataServiceID, "api://" + devissuer.DataServiceID, "https://orders.example",
	} {
		token := tenant.mint(admin, devissuer.Audience(audience), claim("scp", "Orders.Read"))
		for range 2 { // the second time it is cached
			expect(t, verifier, token, entra.ErrInvalidToken)
			if got, err := verifier.VerifySubject(
				t.Context(),
				token,
			); err != nil || got.Name != admin.Name ||
				got.Roles != nil {
				t.Errorf("%s: got %+v, %v", audience, got, err)
			}
		}
	}
	if got, err := verifier.VerifySubject(
		t.Context(),
		tenant.mint(admin),
	); err != nil ||
		!got.HasRole(entra.RoleAdmin) {
		t.Errorf("a token for our own audience gave %+v, %v", got, err)
	}
	bad, err := entratest.BadTokens(tenant.Issuer)
	if err != nil {
		t.Fatal(err)
	}
	for _, bad := range append(bad,
		entratest.BadToken{Name: "ours, with another scope", Token: tenant.mint(admin, claim("scp", "other"))},
		entratest.BadToken{
			Name:  "its ID token",
			Token: tenant.mint(admin, devissuer.Audience(devissuer.DataServiceID), devissuer.IDToken("n")),
		},
	) {
		if got, err := verifier.VerifySubject(t.Context(), bad.Token); !errors.Is(err, entra.ErrInvalidToken) {
			t.Errorf("%s: got %+v, %v", bad.Name, got, err)
		}
	}
}

func TestRolesAndGroups(t *testing.T) {
	tenant := newTenant(t)
	verifier := tenant.verifier()
	bob := devissuer.UserNamed("bob")
	want := &entra.Identity{
		ObjectID:    bob.ObjectID,
		Name:        bob.Name,
		DisplayName: bob.DisplayName,
		Roles:       bob.Roles,
		Groups:      bob.Groups,
	}
	if got := expect(t, verifier, tenant.mint(bob), nil); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	for _, mark := range (options{devissuer.Overage(), claim("hasgroups", true)}) {
		if got := expect(t, verifier, tenant.mint(bob, mark), nil); !got.GroupsOverage || got.Groups != nil {
			t.Errorf("an overage gave %+v", got)
		}
	}
	for role, enters := range map[string]bool{
		entra.RoleUser: true, entra.RoleChecker: true, entra.RoleAdmin: true, "Entihub.Admin": false, "other": false,
	} {
		if got := expect(t, verifier, tenant.mint(bob, claim("roles", []string{role})), nil); got.MayEnter() != enters {
			t.Errorf("MayEnter with %q = %t", role, !enters)
		}
	}
}

func TestIDTokens(t *testing.T) {
	tenant := newTenant(t)
	verifier := tenant.verifier()
	id := devissuer.IDToken
	identity, expires, err := verifier.VerifyIDToken(t.Context(), tenant.mint(alice, id("n")), "n")
	if err != nil || identity.Name != alice.Name || !expires.After(time.Now()) {
		t.Fatalf("got %+v, %v, %v", identity, expires, err)
	}
	for name, bad := range map[string]options{
		"another nonce":  {id("other")},
		"no nonce":       {id("")},
		"access token":   {claim("nonce", "n")},
		"app's token":    {devissuer.AppOnly(), claim("nonce", "n")},
		"API's audience": {id("n"), claim("aud", "api://"+devissuer.ClientID)},
		"expired":        {id("n"), devissuer.Lifetime(-time.Minute)},
	} {
		if _, _, err := verifier.VerifyIDToken(
			t.Context(),
			tenant.mint(alice, bad...),
			"n",
		); !errors.Is(
			err,
			entra.ErrInvalidToken,
		) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestUnsafeConfigIsRefused(t *testing.T) {
	for want, config := range map[string]entra.Config{
		"https":     {Authority: "http://login.invalid", TenantID: "t", ClientID: "c"},
		`id: ""`:    {Authority: "http://127.0.0.1:1", ClientID: "c"},
		"common":    {Authority: "http://127.0.0.1:1", TenantID: "common", ClientID: "c"},
		"contoso":   {Authority: "http://127.0.0.1:1", TenantID: "contoso.com", ClientID: "c"},
		"client id": {Authority: "http://127.0.0.1:1", TenantID: "t"},
	} {
		if _, err := entra.NewVerifierOver(
			t.Context(),
			config,
			newTenant(t),
		); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want an error that says %q", config, err, want)
		}
	}
}

func TestAssertionScope(t *testing.T) {
	for authority, want := range map[string]string{
		"":                                  "api://AzureADTokenExchange/.default",
		"https://login.microsoftonline.us/": "api://AzureADTokenExchangeUSGov/.default",
		"https://login.partner.microsoftonline.cn": "api://AzureADTokenExchangeChina/.default",
	} {
		if got := entra.AssertionScope(authority); got != want {
			t.Errorf("AssertionScope(%q) = %q", authority, got)
		}
	}
}

func TestCachedTokenExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tenant := newTenant(t)
		verifier, token := tenant.verifier(), tenant.mint(alice, devissuer.Lifetime(time.Minute))
		first := expect(t, verifier, token, nil)
		time.Sleep(89 * time.Second)
		if expect(t, verifier, token, nil) != first {
			t.Error("the token was not served from the cache")
		}
		time.Sleep(time.Second)
		expect(t, verifier, token, entra.ErrInvalidToken)
	})
}

func TestCacheDropsTheOldestWhenFull(t *testing.T) {
	tenant := newTenant(t)
	verifier := tenant.verifier()
	oldest := tenant.mint(alice)
	verifier.LimitCache(5 * len(oldest))
	first := expect(t, verifier, oldest, nil)
	for range 5 {
		token := tenant.mint(alice)
		if identity := expect(t, verifier, token, nil); expect(t, verifier, token, nil) != identity {
			t.Fatal("the newest token was not kept")
		}
	}
	if expect(t, verifier, oldest, nil) == first {
		t.Error("the cache outgrew its limit")
	}
}

func TestCacheHitDoesNotAllocate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tenant := newTenant(t)
		verifier, token, ctx := tenant.verifier(), tenant.mint(alice), t.Context()
		expect(t, verifier, token, nil)
		synctest.Wait()
		if allocations := testing.AllocsPerRun(100, func() { _, _ = verifier.Verify(ctx, token) }); allocations != 0 {
			t.Errorf("a hit makes %v allocations", allocations)
		}
	})
}

func BenchmarkVerify(b *testing.B) {
	for name, cacheBytes := range map[string]int{"cached": 1 << 20, "uncached": 0} {
		b.Run(name, func(b *testing.B) {
			tenant := newTenant(b)
			verifier, token, ctx := tenant.verifier(), tenant.mint(alice), b.Context()
			verifier.LimitCache(cacheBytes)
			expect(b, verifier, token, nil)
			b.ReportAllocs()
			for b.Loop() {
				if _, err := verifier.Verify(ctx, token); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
