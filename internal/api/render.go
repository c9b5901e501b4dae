package api

import (
	"bufio"
	"bytes"
	"io"
	"strconv"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/policy"
)

// convert maps a list. The result is never nil, so that it is [] in JSON.
func convert[From, To any](items []From, to func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = to(item)
	}
	return converted
}

// orEmpty gives an empty list for nil, so that it is [] in JSON.
func orEmpty[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}

// orNull gives nil for empty text.
func orNull(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

func assignmentIDs(assignments []*policy.Assignment) []string {
	return convert(assignments, func(assignment *policy.Assignment) string { return assignment.ID.String() })
}

func (n names) plainAssignment(assignment *policy.Assignment, now time.Time) *wire.Assignment {
	if assignment == nil {
		return nil
	}
	plain := &wire.Assignment{
		ID:            assignment.ID.String(),
		PrincipalType: assignment.Principal.Type.String(),
		Principal:     assignment.Principal.Name.String(),
		DisplayName:   n.of(assignment.Principal),
		Domain:        assignment.Scope.Domain.String(),
		Entity:        orNull(assignment.Scope.Entity.String()),
		Actions:       assignment.Actions.Names(),
		Description:   assignment.Description(),
		Expired:       !assignment.LiveAt(now),
	}
	if grants := assignment.Grants(); len(grants) == 1 {
		plain.RowFilterDsl, plain.ExpiresAt = orNull(grants[0].Filter.String()), grants[0].ExpiresAt
	} else {
		plain.Grants = convert(grants, func(g policy.Grant) wire.Grant {
			return wire.Grant{Actions: g.Actions.Names(), RowFilterDsl: g.Filter.String(), ExpiresAt: g.ExpiresAt,
				Expired: !g.LiveAt(now)}
		})
	}
	return plain
}

func (n names) fullAssignment(assignment *policy.Assignment, set policy.SetAt) wire.Assignment {
	full := *n.plainAssignment(assignment, set.Now)
	full.ImpliedActions = (assignment.Actions.WithImplied() &^ assignment.Actions).Names()
	full.OverridesDomain = set.OverridesDomain(assignment)
	full.ETag = strconv.Quote(admin.AssignmentVersion(assignment))
	return full
}

func revisionTag(revision uint64) string { return `"` + strconv.FormatUint(revision, 10) + `"` }

// streamedList is a list in an answer whose items are made and written one at a time. A million of them would not fit
// in memory a second and a third time.
type streamedList struct {
	field string
	write func(*bufio.Writer) error
}

func listOf[From, To any](field string, items []From, describe func(From) To) streamedList {
	return streamedList{field, func(out *bufio.Writer) error {
		var encoded bytes.Buffer
		for i, item := range items {
			encoded.Reset()
			if i > 0 {
				encoded.WriteByte(',')
			}
			if err := writeJSON(&encoded, describe(item)); err != nil {
				return err
			}
			if _, err := out.Write(bytes.TrimSpace(encoded.Bytes())); err != nil {
				return err
			}
		}
		return nil
	}}
}

// withLists answers with an object, and streams lists into some of its fields, which must be given in order. Each of
// those fields must hold an empty list, or one zero item if an empty list would be left out.
func withLists[T any](object T, lists ...streamedList) reply[T] {
	return reply[T]{stream: func(w io.Writer) error {
		var rest bytes.Buffer
		if err := writeJSON(&rest, object); err != nil {
			return err
		}
		// A bufio.Writer keeps its first error, and Flush returns it.
		out := bufio.NewWriterSize(w, 64<<10)
		for _, list := range lists {
			_, _ = out.Write(cutAtList(&rest, list.field))
			if err := list.write(out); err != nil {
				return err
			}
		}
		_, _ = rest.WriteTo(out)
		return out.Flush()
	}}
}

// cutAtList takes from an encoded object all up to the start of a list, and drops any placeholder in that list.
func cutAtList(object *bytes.Buffer, field string) []byte {
	// No string can contain this, since its quotes are escaped.
	opening := []byte(`"` + field + `":[`)
	head := object.Next(bytes.Index(object.Bytes(), opening) + len(opening))
	object.Next(bytes.IndexByte(object.Bytes(), ']'))
	return head
}
