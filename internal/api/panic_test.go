package api_test

import (
	"bytes"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/api"
	"github.com/entihub/entihub/internal/monitor"
)

func TestAPanicIsA500WhoseCauseIsOnlyInTheLog(t *testing.T) {
	var log bytes.Buffer
	handler := api.New(api.Config{
		UI:     http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic("inner detail") }),
		Counts: new(monitor.Counts),
		Logger: slog.New(slog.NewJSONHandler(&log, nil)),
	})
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/ui/", nil))
	if answer.Code != http.StatusInternalServerError || strings.Contains(answer.Body.String(), "inner detail") ||
		!strings.Contains(log.String(), "inner detail") {
		t.Errorf("answered %d %s, and logged %s", answer.Code, answer.Body, &log)
	}
}
