package messages

import (
	"slices"
	"testing"

	"github.com/entihub/entihub/client/wire"
)

func TestALongListStillShowsEveryCode(t *testing.T) {
	var list List
	for line := range 2 * maxCounted {
		list.Add(wire.Fault{Code: "common", Line: line}, wire.Fault{Code: "common", Line: line})
	}
	list.Add(wire.Fault{Code: "rare", Line: 1}, wire.Fault{Code: "rare", Line: 2})
	listed := list.Listed("warnings")
	if got := Codes(listed); !slices.Equal(got, []string{"common", "rare"}) {
		t.Errorf("codes = %v", got)
	}
	last := listed[len(listed)-1]
	if len(listed) != MaxListed+2 || last.Message != "further warnings not listed: at least 9901" || last.Code == "" {
		t.Errorf("%d are listed, and the last is %+v", len(listed), last)
	}
}
