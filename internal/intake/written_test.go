package intake_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

const someID, otherID = "3f2a9c1e-7b4d-4e8a-9f60-1c2d3e4f5a6b", "8d7c6b5a-4f3e-4d2c-8b1a-0f9e8d7c6b5a"

// takeIn returns what becomes of one entry: the assignments, the warnings and the refusals.
func takeIn(
	in intake.Validator, t policy.PrincipalType, principal, domain, entity string,
) (assignments, warnings, refusals string) {
	var written [3]*intake.Written
	for i, read := range []intake.Reader{intake.ReaderOf(t), intake.ReadDomain, intake.ReadEntity} {
		var err error
		if written[i], err = read([]string{principal, domain, entity}[i]); err != nil {
			return "", "", err.Error()
		}
	}
	entry := intake.Entry{Principals: written[:1], Domains: written[1:2], Entities: written[2:]}
	for assignment := range in.Assignments(&entry, func(message intake.Message) {
		if message.IsError {
			refusals += message.Message
		} else {
			warnings += message.Message
		}
	}) {
		assignments += fmt.Sprintf("[%s %s]", assignment.Principal.Name, assignment.Scope)
	}
	return assignments, warnings, refusals
}

func TestPastedAddressesAreMendedWithAWarning(t *testing.T) {
	const ida, both = "[ida@x.example D]", "[ida@x.example D][jon@x.example D]"
	for text, want := range map[string]string{
		"ida@x.example;": ida, "ida@x.example,": ida, "ida@x.example.": ida, "; ida@x.example": ida,
		"<ida@x.example>":          ida,
		"Ida Berg <ida@x.example>": ida, `"Berg, Ida" <ida@x.example>;`: ida, "Berg, Ida <ida@x.example>": ida,
		"Ida Berg<ida@x.example>":         ida,
		"Ida (Finance) < ida@x.example >": ida, "Ida Berg (ida@x.example)": ida, "ida@x.example (Ida Berg)": ida,
		"Ida\tida@x.example":   ida,
		"mailto:ida@x.example": ida, "Ida [mailto:ida@x.example]": ida, "SMTP:ida@x.example": ida,
		"ida@x.example<mailto:ida@x.example>": ida,
		"'ida@x.example'":                     ida, "“ida@x.example”": ida, "„Ida Berg“ <ida@x.example>": ida,
		// A display name can be made to look like anybody's address.
		"boss@x.example <ida@x.example>": ida, `"boss@x.example" <ida@x.example>`: ida,

		"ida@x.example; jon@x.example": both, "ida@x.example,jon@x.example": both, "ida@x.example jon@x.example": both,
		"ida@x.example\r\njon@x.example": both, "Berg, Ida <ida@x.example>; Dahl, Jon <jon@x.example>": both,
		"ida@x.example, Jon Dahl <jon@x.example>": both, `"ida@x.example", "jon@x.example"`: both,

		"Pat O'Neil <o'neil@x.example>": "[o'neil@x.example D]", "{" + someID + "}": "[" + someID + " D]",
		someID + ", ida@x.example":                       "[" + someID + " D]" + ida,
		strings.Repeat("Ida Berg <ida@x.example>; ", 20): strings.Repeat(ida, 20),
	} {
		if assignments, warnings, refusals := takeIn(intake.Validator{}, policy.User, text, "D",
			"*"); assignments != want || !strings.Contains(warnings, "was read as") || refusals != "" {
			t.Errorf("%q: got %s, warned %q, refused %q; want %s", text, assignments, warnings, refusals, want)
		}
	}
	if assignments, _, _ := takeIn(intake.Validator{}, policy.Group, someID+"; "+otherID, "D",
		"*"); assignments != "["+someID+" D]["+otherID+" D]" {
		t.Errorf("two groups became %s", assignments)
	}
}

func TestQuotesAroundANameAreRemovedWithAWarning(t *testing.T) {
	for _, quotes := range []string{"“%s”", "‘%s’", "„%s“", "« %s »", "「%s」", `"%s"`, "'%s'", `“%s"`} {
		quoted := func(name string) string { return fmt.Sprintf(quotes, name) }
		assignments, warnings, refusals := takeIn(intake.Validator{}, policy.APIKey, quoted("etl"), quoted("Stock"),
			quoted("Bin"))
		if assignments != "[etl Stock/Bin]" || strings.Count(warnings, "inside quotes") != 3 || refusals != "" {
			t.Errorf("%s: got %s, warned %q, refused %q", quotes, assignments, warnings, refusals)
		}
	}
}

func TestNamesThatCanMatchNothingAreRefusedUnlessForced(t *testing.T) {
	for cause, names := range map[string][]string{
		"wildcard": {"Bi*", "*Bin", "B?n", "Bin?", "Bi%", "%Bin", "%", "**", "“*”", "“Bi*”"},
		"variable": {"$(Bin)", "${Bin}", "${{ parameters.bin }}", "{{bin}}", "{bin}", "$BIN", "Bin_$ENV", "$env:BIN",
			"%BIN%", "#{Bin}#", "__BIN__", "<entity>", "$[bin]"},
		"invisible": {"Bin\ufe0f", "B\u034fin", "B\u3164in", "B\u200din", "B\u200cin", "Bin\U000E0100", "B\u2800in",
			"B\u180bin"},
		"quotes": {"“Bin", "Bin”", "“Bin”, “Lot”"},
	} {
		for _, name := range names {
			if _, _, refusals := takeIn(intake.Validator{}, policy.APIKey, name, "D", name); strings.Count(refusals,
				cause) < 2 {
				t.Errorf("%q: refused with %q, want %q for the key and the entity", name, refusals, cause)
			}
			assignments, warnings, refusals := takeIn(intake.Validator{Accepts: func(string) bool {
				return true
			}}, policy.APIKey, "k", "D", name)
			if assignments != "[k D/"+name+"]" || !strings.Contains(warnings, cause) || refusals != "" {
				t.Errorf("%q forced: got %s, warned %q, refused %q", name, assignments, warnings, refusals)
			}
		}
	}
	for _, user := range []string{
		"*@x.example", "%@x.example", "$(Owner)", "${USER}@x.example", "ida\ufe0f@x.example", "Ida <*@x.example>",
		"ida@x.example; $(Owner)",
		"ida@x.example; Jon Dahl", "ida@x.examplejon@x.example;", "Ida <i\u200bda@x.example>", "<user>@x.example",
	} {
		if assignments, _, refusals := takeIn(intake.Validator{}, policy.User, user, "D", "*"); refusals == "" {
			t.Errorf("%q became %s", user, assignments)
		}
	}
}

func TestOrdinaryNamesStayAsTheyAre(t *testing.T) {
	for _, name := range []string{
		"R&D (Nordics)", "Cost, gross", "Top 5%", "Margin %", "% done", "Is it paid?", "Owners’", "O'Neil's", "’t Hart",
		`Pipe 12"`, "Project “Alpha”",
		"CRONUS$Item", "US$", "Price ($)", "Account__c", "ns__Thing__c", "sales_order", "C#", "A+B", "Age < 18",
		"[dbo].[Bin]", "dbo.Bin", "A; B",
		"Zákazník", "顧客", "می\u200cخواهم", "ශ්\u200dරී",
	} {
		if assignments, warnings, refusals := takeIn(intake.Validator{}, policy.APIKey, name, name,
			name); assignments != "["+name+" "+name+"/"+name+"]" || warnings+refusals != "" {
			t.Errorf("%q: got %s, warned %q, refused %q", name, assignments, warnings, refusals)
		}
	}
	for _, user := range []string{"o'neil@x.example", "ida+ops@x.example", "ida_y.example#EXT#@x.example",
		"žofia@x.example", someID} {
		if assignments, warnings, refusals := takeIn(intake.Validator{}, policy.User, user, "D",
			"Profit/Loss"); assignments != "["+user+" D/Profit/Loss]" || warnings+refusals != "" {
			t.Errorf("%q: got %s, warned %q, refused %q", user, assignments, warnings, refusals)
		}
	}
	for _, group := range []string{"Team @ HQ", "Admins " + someID, "all@x.example; old"} {
		if assignments, _, refusals := takeIn(intake.Validator{}, policy.Group, group, "D",
			"*"); assignments != "["+group+" D]" || refusals != "" {
			t.Errorf("%q: got %s, refused %q", group, assignments, refusals)
		}
	}
}

func TestWhatIsStoredIsOnlyWarnedOf(t *testing.T) {
	const pasted = "Ida <ida@x.example>"
	in := intake.Validator{Stored: policy.NewSet([]*policy.Assignment{policytest.Assignment(policy.User, pasted, "“D”",
		"Bi*", 0, "")}).At(policytest.Now)}
	if assignments, warnings, refusals := takeIn(in, policy.User, pasted, "“D”",
		"Bi*"); assignments != "["+pasted+" “D”/Bi*]" || strings.Count(warnings, "already stored") != 3 ||
		refusals != "" {
		t.Errorf("got %s, warned %q, refused %q", assignments, warnings, refusals)
	}
	if _, _, refusals := takeIn(in, policy.User, "jon@x.example", "“D”", "Bi*"); refusals == "" {
		t.Error("one stored assignment lets a name through for others")
	}
}

func TestANewNameThatIsATypoAwayGetsAWarning(t *testing.T) {
	var assignments []*policy.Assignment
	for _, entity := range []string{"Pallet", "Pallets", "Cost Centre", "Plant 1", "Depot-UK", "ZoneA", "Tax",
		"Zákazník", "顧客台帳"} {
		assignments = append(assignments, policytest.Assignment(policy.APIKey, "k", "Stock", entity, policy.Read, ""))
	}
	for entity, warned := range map[string]bool{
		"Palet": true, "Palllet": true, "Plalet": true, "Pallat": true, "Pаllet": true, "CostCentre": true,
		"cost_centre": true, "Cost\u00a0Centre": true,
		"Zakaznik": true, "P1ant 1": true, "Stock/Bin": true, `stock\Bin`: true,
		"PALLET": false, "Pallets": false, "Plant 2": false, "Plant 11": false, "Depot-US": false, "ZoneB": false,
		"Fax": false, "Planet": false, "顧客台数": false,
	} {
		if _, warnings, _ := takeIn(intake.Validator{Stored: policy.NewSet(assignments).At(policytest.Now)},
			policy.APIKey, "k", "Stock", entity); (warnings != "") != warned {
			t.Errorf("%q: warned %q", entity, warnings)
		}
	}
	if _, warnings, _ := takeIn(intake.Validator{Stored: policy.NewSet(assignments).At(policytest.Now)}, policy.APIKey,
		"k", "Sotck", "Palet"); !strings.HasSuffix(warnings, `typo for "Stock": check its spelling`) {
		t.Errorf("a typo in the domain: warned %q", warnings)
	}
}

func TestAMistypedEntityDoesNotGetPastANarrowing(t *testing.T) {
	set := policy.NewSet([]*policy.Assignment{
		policytest.Assignment(policy.Group, "narrowed", "Stock", "*", policy.Write, ""),
		policytest.Assignment(policy.Group, "narrowed", "Stock", "Bin", 0, ""),
		policytest.Assignment(policy.Group, "whole", "Stock", "*", policy.Write, ""),
		policytest.Assignment(policy.Group, "whole", "Other", "Bin", 0, ""),
		policytest.Assignment(policy.Group, "other", "Stock", "Old*", policy.Read, ""),
	}).At(policytest.Now)
	allowed := func(group, entity string) bool {
		return set.Check(policy.Check{Subject: policy.UserSubject(policy.Person{Groups: []string{group}}),
			Scope: policytest.Scope("Stock", entity), Action: "read"}).Allowed
	}
	for _, entity := range []string{"Bin\ufe0f", "B\u200din", "B\u3164in", "“Bin”", "Bi*", "$(Entity)", "Stock/Bin"} {
		if allowed("narrowed", entity) || !allowed("whole", entity) {
			t.Errorf("%q: narrowed %v, whole %v", entity, allowed("narrowed", entity), allowed("whole", entity))
		}
	}
	for _, entity := range []string{"Lot", "Top 5%", "In/Out", "Old*"} {
		if !allowed("narrowed", entity) {
			t.Errorf("%q is denied", entity)
		}
	}
}

func TestANameInFullWidthLettersGetsAWarning(t *testing.T) {
	for _, stored := range [][]*policy.Assignment{nil,
		{policytest.Assignment(policy.APIKey, "k", "Sales", "*", policy.Read, "")}} {
		validator := intake.Validator{Stored: policy.NewSet(stored).At(policytest.Now)}
		if _, warnings, _ := takeIn(validator, policy.APIKey, "k", "Ｓａｌｅｓ", "顧客"); !strings.HasSuffix(warnings,
			`typo for "Sales": check its spelling`) {
			t.Errorf("warned %q", warnings)
		}
	}
}
