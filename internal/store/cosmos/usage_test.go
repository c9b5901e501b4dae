package cosmos

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/runtime"
)

type charged struct {
	status int
	units  string
}

func (c charged) Do(*http.Request) (*http.Response, error) {
	return &http.Response{
		StatusCode: c.status, Header: http.Header{"X-Ms-Request-Charge": {c.units}}, Body: http.NoBody,
	}, nil
}

func TestTheCostOfEachAnswerIsReported(t *testing.T) {
	for answer, want := range map[charged]string{
		{200, "2.5"}: "2.5 false", {404, "1"}: "1 false", {429, ""}: "0 true",
	} {
		var got string
		meter := usageMeter(func(units float64, throttled bool) { got = fmt.Sprint(units, throttled) })
		options := &policy.ClientOptions{
			Transport: answer, PerCallPolicies: []policy.Policy{meter}, Retry: policy.RetryOptions{MaxRetries: -1},
		}
		request, err := runtime.NewRequest(t.Context(), http.MethodGet, "https://db.invalid/")
		if err != nil {
			t.Fatal(err)
		}
		response, err := runtime.NewPipeline("test", "v0.0.0", runtime.PipelineOptions{}, options).Do(request)
		if err != nil || response.Body.Close() != nil || got != want {
			t.Errorf("%v: reported %q, %v; want %q", answer, got, err, want)
		}
	}
}
