package work

import (
	"fmt"
	"strings"
)

const yamlStart = "permissions:\n"

// YAML writes the assignments with one entry each.
func (w *Work) YAML() []byte {
	file := []byte(yamlStart)
	for _, assignment := range w.Assignments {
		file = appendEntry(file, assignment)
	}
	return file
}

// YAMLByDomain writes the same entries as one file for each domain, by the domain's index.
func (w *Work) YAMLByDomain() [][]byte {
	files, index := make([][]byte, Domains), map[string]int{}
	for i := range files {
		files[i], index[Domain(i)] = []byte(yamlStart), i
	}
	for _, assignment := range w.Assignments {
		i := index[assignment.Domain]
		files[i] = appendEntry(files[i], assignment)
	}
	return files
}

func appendEntry(file []byte, assignment Assignment) []byte {
	kind, entity := "users", assignment.Entity
	if assignment.IsGroup() {
		kind = "groups"
	}
	if entity == WholeDomain {
		entity = ""
	}
	return fmt.Appendf(file, "  - %s: [%s]\n    domains: [%s]\n    entities: [%s]\n    actions: [%s]\n",
		kind, assignment.Principal, assignment.Domain, entity, strings.Join(assignment.Actions, ", "))
}
