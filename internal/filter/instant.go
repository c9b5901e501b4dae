package filter

import (
	"regexp"
	"slices"
	"strings"
	"time"
)

const secondsInDay = 24 * 60 * 60

// parseInstant reads an ISO 8601 date, which means its midnight, or a date and a time. With no offset it is UTC.
// It also returns the offset in seconds. time.Parse would need dozens of layouts, and drops digits after the ninth.
func parseInstant(text string) (instant value, offset int64, ok bool) {
	if len(text) < len(time.DateOnly) || text[4] != '-' {
		return value{}, 0, false
	}
	s := timeScanner{rest: text}
	year := s.digits(4, 9999)
	s.expect("-")
	month := time.Month(s.digits(2, 12))
	s.expect("-")
	day := s.digits(2, 31)
	midnight := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	instant = value{kind: kindInstant, exponent: midnight.Unix()}
	if s.rest != "" {
		var seconds int64
		seconds, instant.text = s.clock()
		offset = s.offset()
		instant.exponent += seconds - offset
	}
	return instant, offset, !s.failed && s.rest == "" && midnight.Month() == month && year > 0
}

func isInstant(text string) bool {
	_, _, ok := parseInstant(text)
	return ok
}

// parseInfinity reads infinity and -infinity as the instants after and before all others.
func parseInfinity(text string) (instant value, ok bool) {
	return value{kind: kindInstant, exponent: infinitySign(text) * maxExponent}, infinitySign(text) != 0
}

// hasFourDigitYear reports whether an instant's year in UTC has four digits, which its offset may have changed.
func hasFourDigitYear(instant value) bool {
	year := time.Unix(instant.exponent, 0).UTC().Year()
	return 1 <= year && year <= 9999
}

type timeScanner struct {
	rest   string
	failed bool
}

func (s *timeScanner) accept(oneOf string) bool {
	if s.rest == "" || strings.IndexByte(oneOf, s.rest[0]) < 0 {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *timeScanner) expect(oneOf string) { s.failed = !s.accept(oneOf) || s.failed }

func (s *timeScanner) digits(count, limit int) int {
	n := 0
	for range count {
		if s.rest == "" || !isDigit(s.rest[0]) {
			s.failed = true
			return 0
		}
		n, s.rest = 10*n+int(s.rest[0]-'0'), s.rest[1:]
	}
	s.failed = s.failed || n > limit
	return n
}

func (s *timeScanner) clock() (seconds int64, fraction string) {
	s.expect("Tt ")
	seconds = int64(s.digits(2, 23)) * 3600
	s.expect(":")
	seconds += int64(s.digits(2, 59)) * 60
	if !s.accept(":") {
		return seconds, ""
	}
	seconds += int64(s.digits(2, 59))
	if s.accept(".,") {
		rest := strings.TrimLeft(s.rest, "0123456789")
		fraction, s.rest = s.rest[:len(s.rest)-len(rest)], rest
		s.failed = s.failed || fraction == ""
	}
	return seconds, strings.TrimRight(fraction, "0")
}

// offset also accepts what databases print: +01 from PostgreSQL, and a space before it from SQL Server.
func (s *timeScanner) offset() int64 {
	if s.rest == "" || s.accept("Zz") {
		return 0
	}
	s.accept(" ")
	west := strings.HasPrefix(s.rest, "-")
	s.expect("+-")
	seconds := int64(s.digits(2, 23)) * 3600
	if s.accept(":") || s.rest != "" {
		seconds += int64(s.digits(2, 59)) * 60
	}
	if west {
		return -seconds
	}
	return seconds
}

const (
	monthName = `(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|` +
		`sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)`
	fullYear  = `(19|20|21|99)\d\d`
	dayNumber = `(0?[1-9]|[12]\d|3[01])`
	clockWord = `now|today|yesterday|tomorrow|sysdate|systimestamp|localtimestamp|` +
		`current[_ ]?(date|time|timestamp|datetime)|(get|sys)(utc)?date(time)?|curdate|utc_?(now|date|timestamp)`
)

// localDate matches a whole date in the ways that people and programs write one, and an ISO date that does not exist.
var localDate = regexp.MustCompile(`(?i)^#?(\pL+,? )?(` + strings.Join([]string{
	dayNumber + `([-/ ]|\. ?)` + dayNumber + `([-/ ]|\. ?)` + fullYear,
	fullYear + `([-/–‑ ]|\. ?|年)\d\d?([-/–‑ ]|\. ?|月)\d\d?`,
	dayNumber + `/` + dayNumber + `/\d\d`,
	`([012]\d|3[01])[-.](0\d|1[012])[-.]\d\d`,
	dayNumber + `(st|nd|rd|th|\.)?[-/ ]?` + monthName + `[-/ ,.]*\d\d(\d\d)?`,
	dayNumber + `\.? \pL{3,} ` + fullYear,
	monthName + `[-/ .]+` + dayNumber + `(st|nd|rd|th)?[-/ ,]+\d\d(\d\d)?`,
	fullYear + `[-/ ]` + monthName + `[-/ ]` + dayNumber,
}, "|") + `)([#.日Z]?$|,?[T ]|\+\d)`)

// looseTime matches the other texts that stand for a time: the clock, a span from it, a month, a time of day.
var looseTime = regexp.MustCompile(`(?i)^(` + strings.Join([]string{
	`@?(date(time)?\.)?(` + clockWord + `)(\(\d?\))?( ?[-+/].*| \d.*)?`,
	`-?infinity|epoch|date(add|_add|_sub)?\(.*`,
	`(last|next|this) (\d+ )?(day|week|month|quarter|year)s?|.* (minute|hour|day|week|month|year)s? (ago|from now)`,
	monthName + `[-/ .,]+` + fullYear + `|(0?[1-9]|1[012])[/.]` + fullYear,
	`\d:\d\d(:\d\d)?|\d\d?(:\d\d){0,2} ?[ap]m`,
}, "|") + `)$`)

// isNonISOTime reports whether text looks like a time, but is not one that parseInstant reads.
func isNonISOTime(text string) bool {
	const longest = 100
	if isInstant(text) || len(text) > longest {
		return false
	}
	text = strings.TrimSpace(text)
	return localDate.MatchString(text) || looseTime.MatchString(text)
}

var localDateLayouts = []string{
	"2.1.2006", "2. 1. 2006", "2/1/2006", "1/2/2006", "2-1-2006", "1-2-2006", "2006-1-2", "2006/1/2", "2006.1.2",
	"2-Jan-2006", "2 Jan 2006", "2 January 2006", "Jan 2, 2006", "January 2, 2006",
}

// isoReadings returns each ISO date that text may mean, in quotes: 01/02/2026 has two.
func isoReadings(text string) []string {
	var readings []string
	for _, layout := range localDateLayouts {
		if day, err := time.Parse(layout, strings.TrimSpace(text)); err == nil {
			readings = append(readings, "'"+day.Format(time.DateOnly)+"'")
		}
	}
	return slices.Compact(readings)
}
