package api

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/quota"
)

func (s *server) authorizeRecords(
	c *call, _ None, input *wire.RecordsCheck,
) (result reply[wire.RecordsResult], err error) {
	a, err := s.asker(c)
	if err != nil {
		return result, err
	}
	var errs fields.Errors
	if input.Records == nil {
		errs.Add("rows", errors.New("the rows are required"))
	}
	q := readCheck(&errs, a.ReadSubject(&errs, input.Subject), &input.Check)
	if q.check.Record != nil {
		errs.Add("row", errors.New("this route takes rows; one row is checked by /authorize"))
	}
	if err := cmp.Or(errs.Err(), quota.Charge(c.ctx, q.cost)); err != nil {
		return result, err
	}
	decision, err := a.Check(q.who, &q.check)
	if err != nil {
		return result, err
	}
	answer := wire.RecordsResult{
		Allowed: decision.Allowed, Reason: decision.Reason, Revision: a.Snapshot.Revision(), Records: []wire.Record{},
		Indexes: []int{},
	}
	var record filter.Record
	var visible []byte
	for i, object := range input.Records {
		if record, err = record.Next(object); err != nil {
			errs.Add(fmt.Sprintf("rows[%d]", i), err)
			if errs.Full() {
				break
			}
			continue
		}
		var passes bool
		if visible, passes, err = a.AppendView(visible, &decision, record, len(object)); err != nil {
			return result, fmt.Errorf("rows[%d]: %w", i, err)
		}
		if passes {
			visible, answer.Indexes = append(visible, ','), append(answer.Indexes, i)
		}
	}
	if err := errs.Err(); err != nil {
		return result, err
	}
	answer.Warnings = warningsOf(a, &decision, &q.check)
	// The records go in as they are. encoding/json would scan each of them once more.
	var rest bytes.Buffer
	if err := writeJSON(&rest, answer); err != nil {
		return result, err
	}
	result.encoded = slices.Concat(cutAtList(&rest, "rows"), bytes.TrimSuffix(visible, []byte(",")), rest.Bytes())
	return result, nil
}
