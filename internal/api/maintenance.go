package api

import (
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/fields"
)

func (s *server) rotateRootKey(
	c *call, p messageParams, input *wire.RestoreInput,
) (answer reply[wire.Rotation], err error) {
	var errs fields.Errors
	intent := c.intent(&errs, changeParams{messageParams: p}, input.Message)
	if err := errs.Err(); err != nil {
		return answer, err
	}
	answer.outcome, answer.body.KeyVersion, err = s.Admin.RotateRootKey(c.ctx, intent)
	answer.body.Revision = answer.outcome.Revision
	return answer, err
}

type pruneParams struct {
	// Before is the oldest revision to keep.
	Before uint64 `query:"before" required:"true"`
	// DryRun says what would be deleted, and deletes nothing.
	DryRun bool `query:"dryRun"`
	messageParams
}

func (s *server) prune(c *call, p pruneParams, input *wire.RestoreInput) (reply[wire.Pruning], error) {
	var errs fields.Errors
	intent := c.writeIntent(&errs,
		writeParams{DryRun: p.DryRun, changeParams: changeParams{messageParams: p.messageParams}}, input.Message)
	if err := errs.Err(); err != nil {
		return reply[wire.Pruning]{}, err
	}
	outcome, pruning, err := s.Admin.Prune(c.ctx, intent, p.Before)
	return reply[wire.Pruning]{outcome: outcome, body: wire.Pruning{
		Revision: pruning.Revision, DryRun: p.DryRun, Oldest: pruning.Oldest, Pruned: int(pruning.Pruned),
		Left: int(pruning.Left),
	}}, err
}
