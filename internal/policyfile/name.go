package policyfile

import (
	"fmt"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
)

// name is one spelling of a principal, domain or entity, read once however often it occurs.
type name struct {
	*intake.Written
	err error
}

// parseName reads a spelling where it first occurs, which is also the one place where it is warned about. yaml.v3
// gives each value a string of its own, so a name keeps no more of the file in memory.
func (r *entryReader) parseName(key int, node *yaml.Node) (n name) {
	text := r.options.Variables.inName(node.Value)
	switch key {
	case domainsKey:
		n.Written, n.err = intake.ReadDomain(text)
		if n.err == nil && r.isOutside(n.Name) && r.isOutside(n.Meant[0]) {
			n.err = r.outside(n.Name)
		}
	case entitiesKey:
		n.Written, n.err = intake.ReadEntity(text)
		if n.err == nil && n.Name.IsZero() && text != node.Value {
			n.err = fmt.Errorf("%.60q is filled with *, and a variable cannot stand for the whole domain: "+
				"give it an entity's name", node.Value)
		}
	default:
		n.Written, n.err = intake.ReaderOf(policy.PrincipalType(key))(text)
	}
	if n.err != nil {
		return n
	}
	if !n.IsSound() {
		r.positions[n.Written] = positionOf(node)
	}
	if len(n.Meant) > 1 || r.warnAboutLists(node) {
		return n
	}
	if !isQuoted(node) && looksLikeSeveral(text) && n.Meant[0].String() == n.Name.String() {
		r.warnings.Add(positionOf(node).warningf(wire.WarnSuspiciousName,
			"%q is read as one name: list several as [first, second], or quote it if it is one", n.Name))
	}
	return n
}

func (r *entryReader) isOutside(domain policy.Name) bool {
	return !r.options.Domain.IsZero() && domain.Key() != r.options.Domain.Key()
}

func (r *entryReader) outside(domain policy.Name) error {
	return fmt.Errorf("the domain %q is outside this import, which is only for %q", domain, r.options.Domain)
}

func looksLikeSeveral(name string) bool {
	return strings.Contains(name, ",") || strings.Count(name, "@") > 1
}
