package cosmos

import (
	"net/http"
	"strconv"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
)

// usageMeter reports the cost of every answer, refusals included.
type usageMeter func(units float64, throttled bool)

func (report usageMeter) Do(request *policy.Request) (*http.Response, error) {
	response, err := request.Next()
	if err == nil && report != nil {
		units, _ := strconv.ParseFloat(response.Header.Get("x-ms-request-charge"), 64) // absent means 0
		report(units, response.StatusCode == http.StatusTooManyRequests)
	}
	return response, err
}
