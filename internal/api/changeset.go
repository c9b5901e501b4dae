package api

import (
	"errors"
	"fmt"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/intake"
)

func (s *server) changeAssignments(c *call, p planParams, input *wire.ChangeSet) (answer reply[wire.Plan], err error) {
	switch items := len(input.Remove) + len(input.Rename) + len(input.Copy) + len(input.Add); {
	case items == 0:
		return answer, fmt.Errorf("%w: the change set is empty. Give at least one item under remove, rename, copy or add", admin.ErrInvalid)
	case items > admin.MaxSteps:
		return answer, fmt.Errorf("%w: the change set has %d items, and the limit is %d. An entry may name many principals", admin.ErrInvalid, items, admin.MaxSteps)
	}
	var f faults
	set := admin.ChangeSet{
		Remove: readEach(&f, "remove", input.Remove, readRemoval),
		Rename: readEach(&f, "rename", input.Rename, readRename),
		Copy:   readEach(&f, "copy", input.Copy, readCopy),
		Add:    readEach(&f, "add", input.Add, readEntry),
	}
	intent := c.writeIntent(&f, p.writeParams, input.Message)
	if err := f.err(); err != nil {
		return answer, err
	}
	plan, err := s.Admin.Change(c.ctx, intent, set)
	if err != nil {
		return answer, err
	}
	return s.planReply(c, plan, p), nil
}

func readEach[From, To any](f *faults, list string, items []From, read func(f *faults, prefix string, item From) To) []To {
	results := make([]To, len(items))
	for i, item := range items {
		results[i] = read(f, fmt.Sprintf("%s[%d].", list, i), item)
	}
	return results
}

func readRemoval(f *faults, prefix string, input wire.Removal) admin.Selection {
	if input.ID == "" {
		return readEndpoint(f, prefix, wire.Endpoint{PrincipalType: input.PrincipalType, Principal: input.Principal, Domain: input.Domain}, true)
	}
	if input != (wire.Removal{ID: input.ID}) {
		f.note(prefix+"id", errors.New("give an id or a principal, not both"))
	}
	return admin.Selection{ID: input.ID}
}

func readCopy(f *faults, prefix string, input wire.Move) admin.Move {
	move := admin.Move{From: readEndpoint(f, prefix+"from.", input.From, true), To: readEndpoint(f, prefix+"to.", input.To, true)}
	if len(move.From.Principal.Meant) > 1 {
		f.note(prefix+"from.principal", errors.New("this names several principals: give one"))
	}
	if move.To.Domain != nil {
		f.note(prefix+"to.domain", errors.New("a principal's assignments stay in their domains: leave this out"))
	}
	return move
}

func readRename(f *faults, prefix string, input wire.Move) (move admin.Move) {
	if input.From.Principal != "" || input.To.Principal != "" {
		if move = readCopy(f, prefix, input); len(move.To.Principal.Meant) > 1 {
			f.note(prefix+"to.principal", errors.New("this names several principals: give one"))
		}
		return move
	}
	move = admin.Move{From: readEndpoint(f, prefix+"from.", input.From, false), To: readEndpoint(f, prefix+"to.", input.To, false)}
	if len(*f) == 0 && move.From.Entity.Name.IsZero() != move.To.Entity.Name.IsZero() {
		f.note(prefix+"to.entity", errors.New("a domain is renamed to a domain, and an entity to an entity: give an entity on both sides, or on neither"))
	}
	return move
}

func readEndpoint(f *faults, prefix string, input wire.Endpoint, isPrincipal bool) (s admin.Selection) {
	if isPrincipal {
		s.Principal = readPrincipal(f, prefix, input.PrincipalType, input.Principal)
	}
	switch {
	case isPrincipal && input.Entity != nil:
		f.note(prefix+"entity", errors.New("a principal's assignments are taken by whole domains: leave this out"))
	case input.Domain != nil:
		s.Domain, s.Entity = parsed(f, prefix+"domain", *input.Domain, intake.ReadDomain), readEntity(f, prefix+"entity", input.Entity)
	case !isPrincipal:
		f.note(prefix+"domain", errors.New("give a domain, perhaps with an entity, or else a principal"))
	}
	return s
}
