package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"time"

	"github.com/entihub/entihub/client/wire"
)

// checkTimeout bounds a check and its retries, unless its context has a deadline of its own.
const checkTimeout = 10 * time.Second

// Guard enforces the permissions of one entity, whose records are of type T, for the user in each call's context. Every
// call is one request to EntiHub. A nil error means yes; nothing else does. It is safe for concurrent use.
//
// A nil record, as for an id that was not found, is denied in the same words as one that the user may not see.
type Guard[T any] struct {
	client  *Client
	columns columns
	// check is what all its checks have in common.
	check wire.Check
}

// Protect returns the Guard of an entity. Each exported field of the struct T is a column, named as in JSON, which
// must be its name in the database and in row filters too. A field's entihub tag may have these words:
//
//   - restricted: only users with viewrestricted see it. Make it a pointer, since it is NULL for the others.
//   - readonly: Change refuses to set it.
//   - its type, where Go's does not tell: text, caseless, number, boolean, date, datetime, uuid or enum. An enum's
//     values come from the entity's definition in EntiHub; without that, no filter on it passes a record.
//
// The definition can restrict more columns.
func Protect[T any](client *Client, domain, entity string) (*Guard[T], error) {
	all, err := columnsOf(reflect.TypeFor[T]())
	if err != nil {
		return nil, err
	}
	check := wire.Check{Domain: domain, Entity: &entity, Columns: map[string]string{}}
	for _, c := range all {
		if c.kind != "enum" {
			check.Columns[c.name] = c.kind
		}
		if c.restricted {
			check.RestrictedColumns = append(check.RestrictedColumns, c.name)
		}
	}
	if len(check.Columns) == 0 {
		return nil, fmt.Errorf("%s needs a column that is no enum", reflect.TypeFor[T]())
	}
	return &Guard[T]{client: client, columns: all, check: check}, nil
}

// Get returns a copy of a record that the user may read, with the columns that are hidden from them set to zero.
func (g *Guard[T]) Get(ctx context.Context, record *T) (T, error) {
	var records []T
	if record != nil {
		records = []T{*record}
	}
	visible, err := g.Visible(ctx, records)
	if len(visible) == 1 {
		return visible[0], nil
	}
	if err == nil {
		err = &DeniedError{Reason: "The record is missing, or does not pass the user's row filter."}
	}
	return *new(T), err
}

// Visible is Get for up to 16 MiB of records, and leaves out those that the user may not read. For records in a SQL
// database, use List.
func (g *Guard[T]) Visible(ctx context.Context, records []T) ([]T, error) {
	check := wire.RecordsCheck{Check: g.check, Records: make([]wire.Record, len(records))}
	check.Action = "read"
	for i := range records {
		var err error
		if check.Records[i], err = g.encode(&records[i]); err != nil {
			return nil, err
		}
	}
	result, err := authorize[wire.RecordsResult](ctx, g.client, "/authorize/rows", &check.Check, &check)
	if err != nil {
		return nil, err
	}
	if !result.Allowed {
		return nil, &DeniedError{Reason: result.Reason}
	}
	if len(result.Indexes) != len(result.Records) {
		return nil, errOldService
	}
	visible := make([]T, len(result.Records))
	for i, index := range result.Indexes {
		var shown map[string]json.RawMessage
		if err := json.Unmarshal(result.Records[i], &shown); err != nil || index < 0 || index >= len(records) {
			return nil, errOldService
		}
		visible[i] = records[index]
		for _, c := range g.columns {
			if _, ok := shown[c.name]; !ok {
				reflect.ValueOf(&visible[i]).Elem().FieldByIndex(c.index).SetZero()
			}
		}
	}
	return visible, nil
}

var errOldService = errors.New("EntiHub's answer lacks what this client needs: upgrade the service")

// Create checks that the user may add a record.
func (g *Guard[T]) Create(ctx context.Context, record *T) error {
	_, err := g.decide(ctx, "create", record, nil)
	return err
}

// Delete checks that the user may delete a record, as it is stored.
func (g *Guard[T]) Delete(ctx context.Context, stored *T) error {
	_, err := g.decide(ctx, "delete", stored, nil)
	return err
}

// Approve checks that the user may approve or reject a record, as it is stored.
func (g *Guard[T]) Approve(ctx context.Context, stored *T) error {
	_, err := g.decide(ctx, "approve", stored, nil)
	return err
}

// Change applies the user's patch, a JSON object of the columns to set, to a copy of the whole stored record, and
// returns the record to store. The user must be allowed to write both, and may neither set nor uncover a hidden column.
//
// Read, check and write in one transaction. The result contains the hidden columns too, so show it only through Get.
func (g *Guard[T]) Change(ctx context.Context, stored *T, patch []byte) (T, error) {
	var changed, none T
	if stored != nil {
		changed = *stored
	}
	set, err := g.columns.patch(reflect.ValueOf(&changed).Elem(), patch)
	if err != nil {
		return none, err
	}
	decision, err := g.decide(ctx, "update", stored, &changed)
	if err != nil {
		return none, err
	}
	// EntiHub sees no change in a hidden column that is set to its own value, and a yes would confirm the guess.
	for _, c := range set {
		if c.isIn(decision.HiddenColumns) {
			return none, &DeniedError{Reason: "The change sets the hidden column " + c.name + "."}
		}
	}
	return changed, nil
}

func (g *Guard[T]) decide(ctx context.Context, action string, record, changed *T) (decision wire.Decision, err error) {
	check := g.check
	check.Action = action
	if record != nil {
		check.Record, err = g.encode(record)
		if err == nil && changed != nil {
			check.NewRecord, err = g.encode(changed)
		}
		if err != nil {
			return decision, err
		}
	}
	// It asks about a missing record too, so that a bad token cannot tell which records exist.
	decision, err = authorize[wire.Decision](ctx, g.client, "/authorize", &check, &check)
	switch {
	case err != nil:
		return decision, err
	case record == nil:
		return decision, &DeniedError{Reason: "The record is missing."}
	case !decision.Allowed:
		return decision, &DeniedError{Reason: decision.Reason}
	}
	return decision, nil
}

func (g *Guard[T]) encode(record *T) (wire.Record, error) {
	return g.columns.encode(reflect.ValueOf(record).Elem())
}

// authorize makes the context's user the subject of check, and sends the body that contains it.
func authorize[Answer, Body any](
	ctx context.Context, c *Client, path string, check *wire.Check, body *Body,
) (answer Answer, err error) {
	if check.Subject, err = userOf(ctx); err != nil {
		return answer, err
	}
	if _, set := ctx.Deadline(); !set {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, checkTimeout)
		defer cancel()
	}
	answer, err = Call[Answer](ctx, c, Request{Method: http.MethodPost, Path: path, JSON: body, ReadOnly: true})
	if err != nil {
		return answer, classify(err)
	}
	return answer, nil
}
