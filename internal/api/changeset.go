package api

import (
	"errors"
	"fmt"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/intake"
)

func (s *server) changeAssignments(c *call, p planParams, input *wire.ChangeSet) (answer reply[wire.Plan], err error) {
	if len(input.Remove)+len(input.Rename)+len(input.Copy)+len(input.Add) == 0 {
		return answer, fmt.Errorf("%w: the change set is empty. "+
			"Give at least one item under remove, rename, copy or add", admin.ErrInvalid)
	}
	var errs fields.Errors
	set := admin.ChangeSet{
		Remove: readEach(&errs, "remove", input.Remove, readRemoval),
		Rename: readEach(&errs, "rename", input.Rename, readRename),
		Copy:   readEach(&errs, "copy", input.Copy, readCopy),
		Add:    readEach(&errs, "add", input.Add, readEntry),
	}
	intent := c.writeIntent(&errs, p.writeParams, input.Message)
	if err := errs.Err(); err != nil {
		return answer, err
	}
	plan, err := s.Admin.Change(c.ctx, intent, set)
	if err != nil {
		return answer, err
	}
	return s.planReply(c, plan, p), nil
}

func readEach[From, To any](
	errs *fields.Errors, list string, items []From, read func(errs *fields.Errors, prefix string, item From) To,
) []To {
	results := make([]To, len(items))
	for i, item := range items {
		results[i] = read(errs, fmt.Sprintf("%s[%d].", list, i), item)
	}
	return results
}

func readRemoval(errs *fields.Errors, prefix string, input wire.Removal) admin.Selection {
	if input.ID == "" {
		return readEndpoint(errs, prefix,
			wire.Endpoint{PrincipalType: input.PrincipalType, Principal: input.Principal, Domain: input.Domain}, true)
	}
	if input != (wire.Removal{ID: input.ID}) {
		errs.Add(prefix+"id", errors.New("give an id or a principal, not both"))
	}
	return admin.Selection{ID: input.ID}
}

func readCopy(errs *fields.Errors, prefix string, input wire.Move) admin.Move {
	move := admin.Move{From: readEndpoint(errs, prefix+"from.", input.From, true),
		To: readEndpoint(errs, prefix+"to.", input.To, true)}
	if len(move.From.Principal.Meant) > 1 {
		errs.Add(prefix+"from.principal", errors.New("this names several principals: give one"))
	}
	if move.To.Domain != nil {
		errs.Add(prefix+"to.domain", errors.New("a principal's assignments stay in their domains: leave this out"))
	}
	return move
}

func readRename(errs *fields.Errors, prefix string, input wire.Move) (move admin.Move) {
	if input.From.Principal != "" || input.To.Principal != "" {
		move = readCopy(errs, prefix, input)
		if len(move.To.Principal.Meant) > 1 {
			errs.Add(prefix+"to.principal", errors.New("this names several principals: give one"))
		}
		return move
	}
	move = admin.Move{From: readEndpoint(errs, prefix+"from.", input.From, false),
		To: readEndpoint(errs, prefix+"to.", input.To, false)}
	if errs.Len() == 0 && move.From.Entity.Name.IsZero() != move.To.Entity.Name.IsZero() {
		errs.Add(prefix+"to.entity", errors.New("a domain is renamed to a domain, and an entity to an entity: "+
			"give an entity on both sides, or on neither"))
	}
	return move
}

func readEndpoint(errs *fields.Errors, prefix string, input wire.Endpoint, isPrincipal bool) (s admin.Selection) {
	if isPrincipal {
		s.Principal = readPrincipal(errs, prefix, input.PrincipalType, input.Principal)
	}
	switch {
	case isPrincipal && input.Entity != nil:
		errs.Add(prefix+"entity", errors.New("a principal's assignments are taken by whole domains: leave this out"))
	case input.Domain != nil:
		s.Domain = fields.Parse(errs, prefix+"domain", *input.Domain, intake.ReadDomain)
		s.Entity = readEntity(errs, prefix+"entity", input.Entity)
	case !isPrincipal:
		errs.Add(prefix+"domain", errors.New("give a domain, perhaps with an entity, or else a principal"))
	}
	return s
}
