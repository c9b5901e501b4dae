package filter

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestLintReportsLikelyMistakes(t *testing.T) {
	refused := []string{
		"[Login] <> 'CORP\tina'", "[Login] NOT IN ('a', 'CORP\nora')", "[Path] NOT LIKE 'D:\backup%'", "[Code] NOT LIKE 'X\u00A0%'",
		"[Login] <> 'CORP\u2028ena'", "[Region] <> 'E\u200BU'", "[Region] <> 'EU\uFE0F'", "[Reg\u00ADion] = 'EU'", "[a] <> '\u202EUE'", "[a] <> 'x\x7f'",
		"[Region] <> '${REGION}'", "[Region] <> '$(region)'",
		"[Due] < 'today'", "'NOW()' > [Due]", "[Due] > '@today - 3'", "[Due] > '7 days ago'", "[Due] < 'CURRENT_TIMESTAMP'", "[Due] <= '15.3.2027'",
		"[Due] <= '03/04/2027'", "[Due] BETWEEN '2027-01-01' AND '2027-2-1'", "[Due] < '2027-02-30'", "[Due] < '2027/03/15 10:00'", "[Due] < '15.03.27'",
		"[Due] < '15-Mar-27'", "[Due] < 'March 15th, 2027'", "[Due] < '15. März 2027'", "[Due] < '2027-03-15 5pm'", "[Due] < ' 2027-03-15'",
		"[Due] < 'Mar 2027'", "[Opens] < '9:30'",
		"[a] <> '${X:-EU}'", "[a] <> '${X'", "[a] <> '$(cat f)'", "[a] <> '${{ parameters.x }}'", "[a] <> '$[ variables.x ]'",
		"[a] <> '{{ x | upper }}'", "[a] <> 'eu-$X'", "[a] NOT LIKE '$env:X%'", "[a] <> '#{X}#'", "[a] <> '%X%'", "[a] <> '__X__'",
	}
	warned := []string{
		"[Login] <> 'CORP\u00A0svc'", "'Region' <> 'EU'", "'Owner' <> @user.name", "1 = 1", "FALSE", "[a] = 1 OR TRUE", "[Region] <> NULL", "[a] NOT IN ('x', NULL)", "[a] = [A]",
		"[a] NOT BETWEEN 9 AND 1", "[a] LIKE '%'", "[a] <> 'x' OR [b] = 1 OR [A] <> 'y'", "[b] = 1 AND ([a] = 'x' AND [a] = 'y')", "[a] > 1 OR [a] < 5",
		"[a] IS NULL OR NOT [a] IS NULL", "[a] = @user.id OR [a] <> @user.id", "[a] > '2027-01-01T10:00Z' AND [a] < '2027-01-01T11:00+02:00'",
		"[a] NOT LIKE 'FIN*'", "[a] LIKE 'F?N'", "[a] NOT LIKE '[0-9]%'", "[a] NOT LIKE '^FIN.*'", `[a] NOT LIKE 'FIN\_%'`, "[a] <> 'FIN*'", "[a] NOT IN ('%FIN')",
		"[a] <> '@user.name'", "[a] <> 'USERNAME()'", "[a] = [@user.id]", "[a] <> '15.3.2027'",
		"[a] LIKE '%@user.name%'", "[a] NOT ILIKE '@User.Id_%'", "Contains([a], '@user.groups')", "[a] LIKE '%@user.department%'",
		"[a] LIKE '@today%'", `[a] <> 'CORP\@user.name'`, "[a] NOT IN ('x', '{@user.id}')", "[a] <> '@today-1'", "[a] <> '@user.name@corp.example'",
	}
	var out strings.Builder
	for _, text := range slices.Concat(refused, warned) {
		findings := parse(t, text).Lint(Columns{})
		if len(findings) != 1 || findings[0].IsError != slices.Contains(refused, text) {
			t.Errorf("%q: %+v", text, findings)
			continue
		}
		fmt.Fprintf(&out, "%+q\n  %s\n", text, findings[0].Message)
	}
	matchGolden(t, "testdata/lint.golden", out.String())
}

func TestLintAcceptsOrdinaryFilters(t *testing.T) {
	for _, text := range []string{
		`[Login] <> 'CORP\tina'`, `[Login] LIKE 'CORP\%'`, `[Path] LIKE 'D:\docs\%'`, "[a] = 1\n\tAND [b] = 2", "[a] = 'Best 5%'", "[Unit] = '%'", "[Stars] = '4*'",
		"[a] = 'می\u200Cخواهم'", "[a] = '❤\uFE0F'", "[a] = '山田\u3000太郎'", "[a] = 'US$ (net)'", "[When] = 'today'", "[Name] >= 'May'", "[Name] < 'Nowak'",
		"[Due] BETWEEN '2027-01-01' AND '2027-01-01 10:00:00.5+01'", "[Period] >= '2027-03'", "[Year] >= '2027'", "[Day] >= '20270315'", "[Opens] < '09:30'",
		"[Version] >= '1.2.10'", "[Account] BETWEEN '4000-00-00' AND '4999-99-99'", "[Zip] > '811 01'", "[a] LIKE 'x!*%' ESCAPE '!'", `[a] LIKE 'x\_%' ESCAPE '\'`,
		"[a] LIKE '%@corp.example'", "[a] LIKE '_%'", "[a] IS NOT NULL", "[a] IS NULL OR [a] <> 'x'", "[a] <> 'x' AND [a] <> 'y'", "[a] < 1 OR [a] > 1",
		"[a] > 1 AND [a] < 2", "[a] = [b]", "'Auditors' IN @user.groups", "@user.name = 'kim@corp.example'", "[a] = @user.id OR [a] = @user.name",
		"[a] LIKE '%@user.example'", "[a] = 'kim@today.org'", "[a] LIKE '%@now-media.example'", "[a] = 'kim@user.identity.example'",
		"[a] IN ('$5', 'CRONUS$Item', '{a}', 'Account__c', 'caf%C3%A9')", "[a] LIKE '%EU%'", "[a] LIKE '__A__'", "[$node_id] = 1",
		"[a] = @user.name AND [a] <> 'x'", "([a] = 1 AND [b] = 1) OR ([a] <> 1 AND [b] = 2)",
	} {
		if findings := parse(t, text).Lint(Columns{}); findings != nil {
			t.Errorf("%q: %+v", text, findings)
		}
	}
}

func TestLintWarnsOfADayThatIsComparedWithADatetime(t *testing.T) {
	for text, want := range map[string]string{
		"[At] BETWEEN '2026-01-01' AND '2026-12-31'":     "write [At] < '2027-01-01'.",
		"[At] NOT BETWEEN '2026-01-01' AND '2026-12-31'": "write [At] < '2027-01-01'.",
		"'2026-02-28' >= [At]":                           "write [At] < '2026-03-01'.",
		"@today BETWEEN [At] AND '9999-12-31'":           "write [At] < @today + 1.",
		"[At] <= @today - 1":                             "write [At] < @today.",
		"[At] > '2026-12-31'":                            "write [At] >= '2027-01-01'.",
		"[At] = @today":                                  "is [At] >= @today AND [At] < @today + 1.",
		"[At] <> '2026-12-31'":                           "is [At] >= '2026-12-31' AND [At] < '2027-01-01'.",
		"[At] IN (@now, '2026-12-31')":                   "is [At] >= '2026-12-31' AND [At] < '2027-01-01'.",

		"[At] >= '2026-01-01' AND [At] < '2027-01-01'":       "",
		"[At] BETWEEN '2026-01-01' AND '2026-12-31T00:00Z'":  "",
		"[Day] BETWEEN '2026-01-01' AND '2026-12-31'":        "",
		"[At] <= @now OR [Seen] = '9999-12-31'":              "",
		"[At] IS NULL OR [At] > [Seen] OR [Seen] < @today+1": "",
	} {
		t.Run(text, func(t *testing.T) {
			got := parse(t, text).Lint(testTable())
			if want == "" && got != nil || want != "" && (len(got) != 1 || got[0].IsError || !strings.HasSuffix(got[0].Message, want)) {
				t.Errorf("got %+v, want %q", got, want)
			}
		})
	}
}

func TestColumnNames(t *testing.T) {
	if got := parse(t, "[b] = 1 AND NOT (2 IN ([a], [B]) OR [c] LIKE 'x')").ColumnNames(); !slices.Equal(got, []string{"b", "a", "c"}) {
		t.Errorf("got %q", got)
	}
}
