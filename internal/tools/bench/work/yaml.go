package work

import (
	"fmt"
	"strings"
)

const yamlStart = "permissions:\n"

// YAML writes the rows with one entry each.
func (w *Work) YAML() []byte {
	file := []byte(yamlStart)
	for _, row := range w.Rows {
		file = appendEntry(file, row)
	}
	return file
}

// YAMLByDomain writes the same entries as one file for each domain, by the domain's index.
func (w *Work) YAMLByDomain() [][]byte {
	files, index := make([][]byte, Domains), map[string]int{}
	for i := range files {
		files[i], index[Domain(i)] = []byte(yamlStart), i
	}
	for _, row := range w.Rows {
		i := index[row.Domain]
		files[i] = appendEntry(files[i], row)
	}
	return files
}

func appendEntry(file []byte, row Row) []byte {
	kind, entity := "users", row.Entity
	if row.IsGroup() {
		kind = "groups"
	}
	if entity == WholeDomain {
		entity = ""
	}
	return fmt.Appendf(file, "  - %s: [%s]\n    domains: [%s]\n    entities: [%s]\n    actions: [%s]\n",
		kind, row.Principal, row.Domain, entity, strings.Join(row.Actions, ", "))
}
