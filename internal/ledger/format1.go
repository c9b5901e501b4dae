package ledger

import (
	"cmp"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/entihub/entihub/internal/policy"
)

// This file reads format 1, which is no longer written. Its head names a list of API keys and a manifest of pages.

// ref points at an item of format 1: a random name of 16 bytes, then a digest, which is ignored because the seal covers
// it.
type ref [48]byte

func (r ref) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, r[:]), nil }

func (r *ref) UnmarshalText(text []byte) error {
	if len(text) != hex.EncodedLen(len(r)) {
		return errors.New("a reference has the wrong length")
	}
	_, err := hex.Decode(r[:], text)
	return err
}

// ids returns the id of the item, or none for the zero ref.
func (r ref) ids(kind string) []string {
	if r == (ref{}) {
		return nil
	}
	return []string{kind + "-" + hex.EncodeToString(r[:16])}
}

// readFormat1 returns one kind of a revision as layers.
func (l *Ledger) readFormat1(ctx context.Context, h *head, k *kind) ([]delta, error) {
	if k == assignments {
		pages, err := l.pageIDs(ctx, h)
		if err != nil {
			return nil, err
		}
		assignments, err := l.readPages(ctx, h, pages)
		changes := make([]policy.Change, len(assignments))
		for i, assignment := range assignments {
			changes[i].After = assignment
		}
		return []delta{{assignments: changes}}, err
	}
	ids := h.Keyring.ids("keys")
	if k != apiKeys.kind || ids == nil {
		return nil, nil
	}
	_, body, err := l.readSealed(ctx, h.sealer, ids[0])
	if err != nil {
		return nil, err
	}
	var keys []Key
	if err := json.NewDecoder(newDecoder(body).in).Decode(&keys); err != nil {
		return nil, fmt.Errorf("decoding %s: %w", ids[0], err)
	}
	return []delta{apiKeys.edit(Edit{}, nil, keys).deltas[k]}, nil
}

// format1Items returns the ids of the items that hold one kind. With an error it returns those that it knows.
func (l *Ledger) format1Items(ctx context.Context, h *head, k *kind) ([]string, error) {
	switch k {
	case assignments:
		pages, err := l.pageIDs(ctx, h)
		return append(pages, h.Manifest.ids("manifest")...), err
	case apiKeys.kind:
		return h.Keyring.ids("keys"), nil
	}
	return nil, nil
}

// pageIDs reads a manifest, which is the refs of the pages one after another.
func (l *Ledger) pageIDs(ctx context.Context, h *head) (pages []string, err error) {
	ids := h.Manifest.ids("manifest")
	if ids == nil {
		return nil, nil
	}
	if h.sealer == nil {
		return nil, lostRootKey()
	}
	_, manifest, err := l.readSealed(ctx, h.sealer, ids[0])
	for page := range slices.Chunk(manifest, len(ref{})) {
		pages = append(pages, ref(page).ids("page")...)
	}
	return pages, err
}

// readPages returns the assignments of pages. A page's readable part is their ids. Its body is DEFLATE over, for each
// assignment: a byte each for principal type and actions, then principal, domain, entity and filter as fields.
func (l *Ledger) readPages(ctx context.Context, h *head, pages []string) ([]*policy.Assignment, error) {
	ids, bodies := make([][]byte, len(pages)), make([][]byte, len(pages))
	err := inParallel(ctx, len(pages), func(ctx context.Context, i int) (err error) {
		ids[i], bodies[i], err = l.readSealed(ctx, h.sealer, pages[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	var assignments []*policy.Assignment
	texts := map[string]*sharedText{}
	for i, body := range bodies {
		d := newDecoder(body)
		field := func() *sharedText {
			text := d.field()
			if texts[text] == nil {
				texts[text] = &sharedText{text: text}
			}
			return texts[text]
		}
		for range len(ids[i]) / len(policy.ID{}) {
			// Both bytes are below 128, so they read as numbers.
			assignment := &policy.Assignment{Principal: policy.Principal{Type: policy.PrincipalType(d.number())}}
			actions := policy.Actions(d.number())
			assignment.Principal.Name = field().asName()
			assignment.Scope = policy.Scope{Domain: field().asName(), Entity: field().asName()}
			assignment.Terms = policy.NewTerms("", policy.Grant{Actions: actions, Filter: field().asFilter()})
			assignments = append(assignments, assignment)
		}
		if d.err != nil {
			return nil, fmt.Errorf("decoding %s: %w", pages[i], d.err)
		}
	}
	return assignments, nil
}

// format1Changes compares a revision with the one before it, and reads only the pages that they do not share.
func (l *Ledger) format1Changes(ctx context.Context, after *head) ([]policy.Change, error) {
	before := &head{}
	if !after.Recovery {
		var err error
		if before, err = l.readRevision(ctx, after.Revision-1); err != nil {
			return nil, err
		}
	}
	oldPages, oldErr := l.pageIDs(ctx, before)
	newPages, newErr := l.pageIDs(ctx, after)
	if oldErr != nil || newErr != nil {
		return nil, cmp.Or(oldErr, newErr)
	}
	oldAssignments, oldErr := l.readPages(ctx, before, without(oldPages, newPages))
	newAssignments, newErr := l.readPages(ctx, after, without(newPages, oldPages))
	return policy.Diff(slices.Values(oldAssignments), slices.Values(newAssignments)), cmp.Or(oldErr, newErr)
}

func isManifest(id string) bool { return strings.HasPrefix(id, "manifest-") }
