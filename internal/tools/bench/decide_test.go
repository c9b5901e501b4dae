package main

import (
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/tools/bench/work"
)

func TestAnEngineThatIgnoresNarrowingIsNotTimed(t *testing.T) {
	w := work.Generate(work.MinAssignments)
	decide, check, err := ourEngines(w)
	if err != nil {
		t.Fatal(err)
	}
	careless := engine{
		"careless", w.Queries, func(i int) (bool, error) { return w.Queries[i].Allowed || w.Queries[i].Narrowed, nil },
	}
	times, err := race(1, decide, check, careless)
	if times != nil || err == nil || !strings.HasPrefix(err.Error(), "careless wrongly answers true") {
		t.Errorf("race = %v, %v; want only the careless engine refused", times, err)
	}
}
