package api

import (
	"errors"
	"fmt"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
)

func (s *server) authorizeRecords(c *call, _ None, input *wire.RecordsCheck) (result wire.RecordsResult, err error) {
	a, err := s.asker(c)
	if err != nil {
		return result, err
	}
	var f faults
	if input.Records == nil {
		f.note("rows", errors.New("the rows are required"))
	}
	q := readCheck(&f, a.describe(&f, input.Subject), &input.Check)
	if q.check.Record != nil {
		f.note("row", errors.New("this route takes rows; one row is checked by /authorize"))
	}
	if err := f.err(); err != nil {
		return result, err
	}
	decision, err := a.check(q.who, &q.check)
	if err != nil {
		return result, err
	}
	result = wire.RecordsResult{
		Allowed: decision.Allowed, Reason: decision.Reason, Revision: a.snapshot.Revision(), Records: []wire.Record{}, Indexes: []int{},
	}
	for i, record := range input.Records {
		visible, passes, err := decision.View(record)
		if err != nil {
			f.note(fmt.Sprintf("rows[%d]", i), err)
		}
		if passes {
			result.Records, result.Indexes = append(result.Records, visible), append(result.Indexes, i)
		}
		if len(f) == maxFaultsKept {
			break
		}
		if c.ctx.Err() != nil {
			return result, admin.ErrBusy
		}
	}
	result.Warnings = warningsOf(&decision, &q.check)
	return result, f.err()
}
