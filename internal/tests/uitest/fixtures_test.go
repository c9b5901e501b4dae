package uitest

import (
	"fmt"
	"strings"

	"github.com/entihub/entihub/internal/dev/devissuer"
)

// team is the set that most tests start from. Bob is in the analysts' group.
const team = `permissions:
  - {users: [alice@contoso.com], domains: [Finance], entities: [], actions: [write]}
  - {users: [alice@contoso.com], domains: [Finance], entities: [Vendor], actions: [read]}
  - {users: [carol@contoso.com], domains: [HR], entities: [], actions: [admin]}
  - groups: [` + devissuer.AnalystsGroup + `]
    domains: [Finance]
    entities: [Customer]
    actions: [read]
    rowFilterDsl: "[Country] = 'SK'"
`

// The assignments of team, as the matrix shows them.
const (
	aliceOnFinance = "alice@contoso.com | Finance | All entities | Write Read (implied) | -"
	aliceOnVendor  = "alice@contoso.com | Finance | Vendor Overrides domain | Read | -"
	carolOnHR      = "carol@contoso.com | HR | All entities | " +
		"Admin Read (implied) Write (implied) Approve (implied) Read restricted (implied) | -"
	analystsOnCustomer = devissuer.AnalystsGroup + " | Finance | Customer | Read | [Country] = 'SK'"
)

const (
	oneWarning       = "I have read the warning."
	widens           = "Widens access"
	narrows          = "Narrows access"
	widensAndNarrows = widens + " " + narrows
)

const daveOnly = `permissions:
  - {users: [dave@contoso.com], domains: [HR], entities: [Employee], actions: [read]}
`

// userPicker is on the local issuer's sign-in page.
const userPicker = "stands in for Microsoft Entra ID"

// manyUsers gives users 00000 and up the right to read Sales / Order.
func manyUsers(size int) string {
	names := make([]string, size)
	for i := range names {
		names[i] = fmt.Sprintf("user%05d@contoso.com", i)
	}
	return "permissions:\n  - {users: [" + strings.Join(names, ", ") +
		"], domains: [Sales], entities: [Order], actions: [read]}\n"
}

// fillAssignment fills in the open form for new assignments.
func (b *tab) fillAssignment(users, domain, entities string, actions ...string) {
	b.t.Helper()
	b.fill("Users", users)
	b.fill("Domain", domain)
	b.fill("Entities", entities)
	b.press(actions...)
}

// confirm ticks the plan's confirmation, whatever it says, and presses the button.
func (b *tab) confirm(button string) {
	b.t.Helper()
	b.see(button)
	b.press(await[[]string](b, nil, "textsOf", ".apply .checkbox")...)
	b.press(button)
}

// save takes the open form through its plan, which must have one change.
func (b *tab) save() {
	b.t.Helper()
	b.press("Review")
	b.confirm("Apply 1 change")
}
