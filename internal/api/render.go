package api

import (
	"bufio"
	"bytes"
	"encoding/json"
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
			return wire.Grant{Actions: g.Actions.Names(), RowFilterDsl: g.Filter.String(), ExpiresAt: g.ExpiresAt, Expired: !g.LiveAt(now)}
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

// streamChanges answers with an object whose last field is an empty "changes" list, and streams the changes into that
// list: a million of them would not fit in memory a second and a third time.
func streamChanges[T, C any](object T, changes []C, describe func(C) wire.Change) reply[T] {
	return reply[T]{stream: func(w io.Writer) error {
		const ending = "]}"
		head, err := json.Marshal(object)
		if err != nil {
			return err
		}
		// A bufio.Writer keeps its first error, and Flush returns it.
		out := bufio.NewWriterSize(w, 64<<10)
		_, _ = out.Write(head[:len(head)-len(ending)])
		var item bytes.Buffer
		for i, change := range changes {
			if item.Reset(); i > 0 {
				item.WriteByte(',')
			}
			if err := writeJSON(&item, describe(change)); err != nil {
				return err
			}
			if _, err := out.Write(bytes.TrimSpace(item.Bytes())); err != nil {
				return err
			}
		}
		_, _ = out.WriteString(ending + "\n")
		return out.Flush()
	}}
}
