package decision

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/quota"
)

// Nothing can interrupt the binding of one filter, or its evaluation on one record. These limits keep both short.
const (
	maxFilterBytes = 16 << 20
	// maxComparedBytes bounds a filter's comparisons times the bytes of the values that it reads in one record.
	maxComparedBytes = 32 << 20
)

// filterSize estimates how large some filters become once a subject's values are filled in. It works on their text,
// because the estimate is needed before they are compiled.
type filterSize struct {
	subject            *policy.Subject
	texts              []string
	bytes, comparisons int
	// columnSet has the columns that the filters read. It is made when first needed.
	columnSet *filter.ColumnSet
}

func (s *filterSize) add(text string) {
	i, isRepeat := slices.BinarySearch(s.texts, text)
	if text == "" || isRepeat {
		return
	}
	s.texts = slices.Insert(s.texts, i, text)
	s.bytes += len(text)
	s.comparisons += 1 + len(text)/16 + strings.Count(text, ",")
	if !strings.Contains(text, "@") {
		return
	}
	lowered := strings.ToLower(text)
	id, name := s.subject.Names()
	s.bytes += strings.Count(lowered, "@user.") * max(len(id), len(name))
	if uses := strings.Count(lowered, "@user.groups"); uses > 0 {
		// NOT IN may be written out as one comparison for each group, which repeats the column's name.
		for _, group := range s.subject.Groups() {
			s.bytes += uses*len(group) + len(text)
			s.comparisons += uses
		}
	}
}

func (s *filterSize) addGrants(assignments []*policy.Assignment, action policy.Actions) {
	for _, assignment := range assignments {
		for _, grant := range assignment.Grants() {
			if grant.Actions.Allows(action) && s.bytes <= maxFilterBytes {
				s.add(grant.Filter.String())
			}
		}
	}
}

// chargeBinding charges for the filters themselves. Their memory is needed only until the next check.
func (a *Asker) chargeBinding(size *filterSize, more time.Duration) error {
	memory := 4*size.bytes + 200*size.comparisons
	if size.bytes > maxFilterBytes || memory > 8*maxFilterBytes {
		return fmt.Errorf("%w: with the subject's groups filled in, the filters would be larger than %d MiB. "+
			"Use @user.groups in fewer places", quota.ErrTooLarge, maxFilterBytes>>20)
	}
	cost := quota.Cost{Memory: max(memory-a.filterMemory, 0), Work: more + time.Duration(5*memory)}
	a.filterMemory += cost.Memory
	return quota.Charge(a.ctx, cost)
}

// chargeCheck charges for all that Set.Complete is about to do.
func (a *Asker) chargeCheck(check *policy.Check, verdict policy.Verdict) (filterSize, error) {
	size := filterSize{subject: check.Subject}
	definition := a.Set.Definitions.Find(check.Scope)
	restricted := len(check.RestrictedColumns) + len(definition.Restricted())
	if verdict.Filtered {
		action, _ := policy.ParseCheckAction(check.Action)
		size.addGrants(verdict.Assignments, action)
	}
	if restricted > 0 {
		if view := a.Set.Decide(check.Subject, check.Scope, policy.ViewRestricted, nil); view.Filtered {
			size.addGrants(view.Assignments, policy.ViewRestricted)
		}
	}
	size.add(check.Filter.String())
	work := time.Duration(2000 + 200*len(check.Subject.Groups()) + 1000*restricted)
	if definition != nil && size.bytes+len(check.SortColumns) > 0 {
		work += SuggestionWork(size.bytes, check.SortColumns, namesSize(definition))
	}
	if err := a.chargeBinding(&size, work); err != nil {
		return size, err
	}
	for _, record := range []*filter.Record{check.Record, check.NewRecord} {
		if record == nil {
			continue
		}
		if err := a.chargeRecord(&size, *record, len(record.AppendWithout(nil, filter.ColumnSet{}))); err != nil {
			return size, err
		}
	}
	return size, nil
}

// SuggestionWork is the most time that "did you mean" can take for a filter of some bytes and for sort columns. It
// compares each byte of a wrong name with each byte of the known ones.
func SuggestionWork(filterBytes int, sortColumns []string, knownBytes int) time.Duration {
	// A filter gets at most ten suggestions, and a long name gets none.
	const longestName = 64
	wrong := min(filterBytes, 10*longestName)
	for _, name := range sortColumns {
		wrong += min(len(name), longestName)
	}
	return time.Duration(2 * wrong * knownBytes)
}

func namesSize(definition *policy.Definition) (bytes int) {
	for _, column := range definition.Columns {
		bytes += len(column.Name)
		for _, value := range column.Values {
			bytes += len(value)
		}
	}
	return bytes
}

// chargeRecord charges for evaluating filters on a record of some bytes.
func (a *Asker) chargeRecord(size *filterSize, record filter.Record, bytes int) error {
	compared := size.comparisons * bytes
	if compared > maxComparedBytes {
		// A large value in a column that no filter reads costs nothing.
		all, unread := record.AppendWithout(nil, filter.ColumnSet{}), record.AppendWithout(nil, size.columns())
		compared = size.comparisons * (len(all) - len(unread))
	}
	if compared > maxComparedBytes {
		return fmt.Errorf("%w: the filters make about %d comparisons, which is too many for a record with such long "+
			"values. Shorten the filters, or those values", quota.ErrTooLarge, size.comparisons)
	}
	return quota.Charge(a.ctx, quota.Cost{Work: time.Duration(100*size.comparisons + 4*compared + 20*bytes)})
}

func (s *filterSize) columns() filter.ColumnSet {
	if s.columnSet == nil {
		var names []string
		for _, text := range s.texts {
			expr, _ := filter.Parse(text) // a filter that cannot be parsed reads no column
			names = append(names, expr.ColumnNames()...)
		}
		s.columnSet = new(filter.NewColumnSet(names))
	}
	return *s.columnSet
}

// chargeRightsCheck charges for finding out what the caller administers, which may look at every scope.
func (a *Asker) chargeRightsCheck() error {
	if a.caller.SeesEverything() {
		return nil
	}
	return quota.Charge(a.ctx, quota.Large)
}

// AppendView appends a record as the subject of a decision may see it, or reports that it may not see it at all.
// bytes is the size of the record's JSON.
func (a *Asker) AppendView(dst []byte, d *Decision, record filter.Record, bytes int) ([]byte, bool, error) {
	if err := a.chargeRecord(&d.size, record, bytes); err != nil {
		return dst, false, err
	}
	dst, passes := d.AppendView(dst, record)
	return dst, passes, nil
}

// Try evaluates a check's own filter on its record, as if that were the subject's row filter. It reads no assignment.
func (a *Asker) Try(who Subject, check policy.Check) (passes bool, warnings []string, err error) {
	if check.Subject, err = who.Resolve(a, check.Filter.UsesGroups()); err != nil {
		return false, nil, err
	}
	if _, err := a.chargeCheck(&check, policy.Verdict{}); err != nil {
		return false, nil, err
	}
	passes, warnings = a.Set.Try(check)
	return passes, warnings, nil
}

// ChargeRights charges for listing all of a subject's rights, each with its filters bound.
func (a *Asker) ChargeRights(subject *policy.Subject) error {
	if subject.IsGlobalAdmin() {
		// Its assignments decide nothing, but are listed.
		id, name := subject.Names()
		subject = policy.UserSubject(policy.Person{ID: id, Name: name, Groups: subject.Groups()})
	}
	if err := quota.Charge(a.ctx, quota.Large); err != nil {
		return err
	}
	for _, domain := range a.Set.NamesIn(policy.Name{}) {
		for _, entity := range a.Set.NamesIn(domain) {
			if err := a.chargeRight(subject, policy.Scope{Domain: domain, Entity: entity}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a *Asker) chargeRight(subject *policy.Subject, scope policy.Scope) error {
	// An action that nothing allows finds all the assignments that apply.
	assignments := a.Set.Decide(subject, scope, 0, nil).Assignments
	cost := quota.Cost{Memory: 200 * len(assignments), Work: time.Duration(100 * (1 + len(subject.Groups())))}
	for action := range policy.AllActions.Each() {
		size := filterSize{subject: subject}
		size.addGrants(assignments, action)
		cost.Memory += 4*size.bytes + 200*size.comparisons
	}
	return quota.Charge(a.ctx, cost)
}

// ChargeReview charges for listing the rights of all principals in a scope, and perhaps on a domain's entities.
func (a *Asker) ChargeReview(scope policy.Scope, withEntities bool) error {
	// A right takes about 300 bytes. A filter adds a map to it, and is compiled to up to 40 times its size.
	const rightMemory, filterMapMemory, compiledFactor = 300, 300, 40
	lists := []iter.Seq[*policy.Assignment]{a.Set.AssignmentsOn(scope.WholeDomain()), a.Set.AssignmentsOn(scope)}
	if withEntities {
		lists = []iter.Seq[*policy.Assignment]{a.Set.Assignments(scope.Domain)}
	} else if scope.IsDomain() {
		lists = lists[:1]
	}
	memory, compiled := 0, map[*policy.Filter]bool{}
	for _, list := range lists {
		for assignment := range list {
			memory += rightMemory
			for _, grant := range assignment.Grants() {
				if grant.Filter == nil {
					continue
				}
				memory += filterMapMemory
				// Short filters are not worth telling apart.
				if size := len(grant.Filter.String()); size > 64 && !compiled[grant.Filter] {
					compiled[grant.Filter] = true
					memory += compiledFactor * size
				}
			}
		}
	}
	return quota.Charge(a.ctx, quota.Cost{Memory: memory, Work: 5 * time.Duration(memory)})
}
