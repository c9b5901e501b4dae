package uitest

import (
	"net/http"
	"testing"
	"time"
)

func TestAStewardDefinesAnEntityAndIsHelpedToAFilter(t *testing.T) {
	b := startService(t, team).signIn("carol", "/ui/domains?domain=HR&entity=Salary")
	b.press("Define columns")
	b.fill("Column", "Band")
	b.choose("Type", "One of a list")
	b.fill("Values, lowest first", "junior\nsenior\nlead")
	b.press("Restricted", "Save")
	b.seeRows("Columns", "Band | One of a list junior < senior < lead | Restricted")

	b.press("Add assignments")
	b.fill("Users", "dave@contoso.com")
	b.press("Read")
	b.fill("Row filter", "[Bnad] = 'lead'")
	b.see("[Band]")
	b.typeIn("Row filter", "[Ba")
	// Each pick starts another lookup, whose answer arrives during the next click.
	b.pressFor(200*time.Millisecond, "[Band]", "<=", "'senior'")
	b.seeValue("Row filter", "[Band] <= 'senior' ")
	b.see("The filter is valid.")
	await[bool](b, nil, "leaveField")
	b.press("Try it on a sample record")
	b.choose("Band", "junior")
	b.see("This record passes")
	b.choose("Band", "lead")
	b.see("This record does not pass")
	b.save()

	b.expectStatuses(http.StatusBadRequest)
	b.press("Edit definition", "Restricted", "Save")
	b.see("will no longer restrict Band")
	b.press("Cancel")
	b.open("/ui/check?type=user&who=dave@contoso.com&domain=HR&entity=Salary")
	b.seeAnswers("Some records", "Denied", "Denied", "Denied", "Denied")
	b.press("For one record")
	b.choose("Band", "senior")
	b.press("Check")
	b.seeAnswers("Allowed", "Denied", "Denied", "Denied", "Denied")
	b.see("Hidden columns: Band.")

	b.open("/ui/domains?domain=HR&entity=Salary")
	b.press("Remove definition")
	b.see("will see Band")
	b.press("Remove")
	b.see("has no definition")
}
