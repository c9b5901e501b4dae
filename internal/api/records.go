package api

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/filter"
)

func (s *server) authorizeRecords(c *call, _ None, input *wire.RecordsCheck) (result reply[wire.RecordsResult], err error) {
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
	answer := wire.RecordsResult{
		Allowed: decision.Allowed, Reason: decision.Reason, Revision: a.snapshot.Revision(), Records: []wire.Record{}, Indexes: []int{},
	}
	var record filter.Record
	var visible []byte
	for i, object := range input.Records {
		var passes bool
		if record, err = record.Next(object); err != nil {
			f.note(fmt.Sprintf("rows[%d]", i), err)
		} else if visible, passes = decision.AppendView(visible, record); passes {
			visible, answer.Indexes = append(visible, ','), append(answer.Indexes, i)
		}
		if len(f) == maxFaultsKept {
			break
		}
		if c.ctx.Err() != nil {
			return result, admin.ErrBusy
		}
	}
	answer.Warnings = a.warningsOf(&decision, &q.check)
	return withRecords(answer, bytes.TrimSuffix(visible, []byte{','})), f.err()
}

// withRecords puts records into an answer's empty list as they are. encoding/json would scan each of them once more.
func withRecords(answer wire.RecordsResult, records []byte) reply[wire.RecordsResult] {
	return reply[wire.RecordsResult]{stream: func(w io.Writer) error {
		const opening = `,"rows":[`
		var rest bytes.Buffer
		if err := writeJSON(&rest, answer); err != nil {
			return err
		}
		// No text before the list can hold this, as its quotes would be escaped.
		parts := net.Buffers{rest.Next(bytes.Index(rest.Bytes(), []byte(opening)) + len(opening)), records, rest.Bytes()}
		_, err := parts.WriteTo(w)
		return err
	}}
}
