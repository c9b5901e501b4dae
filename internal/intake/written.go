// Package intake reads the names and entries that people write, by the same rules whether they come as JSON, as YAML
// or from the command line. It fixes what is unambiguous, such as a pasted list of addresses, and reports the rest.
package intake

import (
	"errors"
	"fmt"
	"strings"

	"github.com/entihub/entihub/internal/policy"
)

// Written is a name as somebody typed or pasted it.
type Written struct {
	// Type is the one that a principal was given as.
	Type policy.PrincipalType
	// Name is the text as it stands. It is zero for the whole domain, and for a list too long to be one name.
	Name policy.Name
	// Meant is what the text is read as. It is just Name, unless the text has a problem that can be fixed.
	Meant []policy.Name

	// problem says what is wrong, and advice what to do. A problem with no advice has been fixed in Meant.
	problem, advice string
}

// Reader reads one kind of name. It returns a Written even with an error.
type Reader func(text string) (*Written, error)

// ReaderOf returns the reader of one principal, or of a list of addresses as mail programs copy it.
func ReaderOf(t policy.PrincipalType) Reader {
	return func(text string) (*Written, error) {
		principal, err := policy.ParsePrincipal(t, text)
		w := ExactName(principal.Name)
		w.Type = t
		if errors.Is(err, policy.ErrKeyForName) {
			return w, err
		}
		if isList, listErr := w.readList(policy.Trim(text)); isList {
			if err != nil && w.advice != "" {
				listErr = errors.New(w.refusal())
			}
			return w, listErr
		}
		w.inspect(t.Noun())
		return w, err
	}
}

// CleanName returns a user's identifier as a check should use it.
func CleanName(text string) (string, error) {
	// A display name identifies nobody, however it is written.
	if isBare(text) || !policy.NamesAUser(text) && !strings.Contains(text, "-") {
		return text, policy.CheckName(text)
	}
	name, _, err := ReadOne(ReaderOf(policy.User), text)
	return name.String(), err
}

// ReadDomain reads a domain's name.
func ReadDomain(text string) (*Written, error) {
	return readScopeName("domain", text, policy.ParseDomain)
}

// ReadEntity reads an entity's name. policy.WholeDomain gives the zero Name.
func ReadEntity(text string) (*Written, error) {
	return readScopeName("entity", text, policy.ParseEntity)
}

func readScopeName(noun, text string, parse func(string) (policy.Name, error)) (*Written, error) {
	name, err := parse(text)
	w := ExactName(name)
	w.inspect(noun)
	return w, err
}

// ExactName wraps a name that is to be taken as it is.
func ExactName(name policy.Name) *Written { return &Written{Name: name, Meant: []policy.Name{name}} }

// IsSound reports whether the name is a well-formed identifier, which cannot get a warning.
func (w *Written) IsSound() bool {
	text := w.Name.String()
	return w.problem == "" &&
		(w.Type == policy.User && policy.NamesAUser(text) || w.Type == policy.Group && policy.IsObjectID(text))
}

// ReadOne reads the one name that a question is about, with a warning if it had to be fixed.
func ReadOne(read Reader, text string) (name policy.Name, warning string, err error) {
	w, err := read(text)
	switch {
	case err != nil:
		return name, "", err
	case w.advice != "":
		return name, "", errors.New(w.refusal())
	case len(w.Meant) > 1:
		return name, "", fmt.Errorf("%s: give one at a time here", w.problem)
	case w.problem != "":
		warning = w.describeFix()
	}
	return w.Meant[0], warning, nil
}

func (w *Written) refusal() string { return w.problem + ": " + w.advice }

func (w *Written) describeFix() string {
	const maxShown = 10
	shown := make([]string, min(len(w.Meant), maxShown))
	for i := range shown {
		shown[i] = fmt.Sprintf("%q", w.Meant[i])
	}
	if len(w.Meant) > maxShown {
		shown = append(shown, fmt.Sprintf("and %d more", len(w.Meant)-maxShown))
	}
	return w.problem + ", and was read as " + strings.Join(shown, ", ")
}

// inspect looks for the problems of a single name.
func (w *Written) inspect(noun string) {
	text := w.Name.String()
	if policy.IsPlain(text) {
		return
	}
	inner, quoted := policy.Unquote(text)
	problem, advice := policy.NameProblem(inner)
	switch {
	case problem != "":
		w.problem, w.advice = fmt.Sprintf("the %s %q %s", noun, text, problem), advice
	case quoted:
		w.problem = fmt.Sprintf("the %s %q is inside quotes that would become part of the name", noun, text)
		w.Meant = []policy.Name{policy.StoredName(inner)}
	}
}
