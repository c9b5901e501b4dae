package uitest

import (
	"context"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/entihub/entihub/internal/tests/testneeds"
)

// afterAll lists the cleanups that TestMain runs at the end.
var afterAll []func()

func TestMain(m *testing.M) {
	m.Run()
	for _, undo := range afterAll {
		undo()
	}
}

func chromiumPath() string {
	for _, name := range []string{os.Getenv("ENTIHUB_TEST_CHROMIUM"), "chromium", "chromium-browser"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	return ""
}

func needChromium(t *testing.T) {
	t.Helper()
	if chromiumPath() == "" {
		testneeds.Missing(t, "Chromium",
			"install it (apt-get install chromium), or set ENTIHUB_TEST_CHROMIUM to its path")
	}
}

var sharedBrowser = sync.OnceValues(func() (context.Context, error) {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(chromiumPath()),
		chromedp.DisableGPU,
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // Chromium's sandbox refuses to run as root
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	)
	allocator, release := chromedp.NewExecAllocator(context.Background(), options...)
	browser, stop := chromedp.NewContext(allocator)
	afterAll = append(afterAll, stop, release)
	return browser, chromedp.Do(browser)
})

// newTab opens a tab with cookies and storage of its own.
func newTab(t *testing.T, origin string) *tab {
	t.Helper()
	browser, err := sharedBrowser()
	if err != nil {
		t.Fatalf("starting Chromium: %v", err)
	}
	return openTab(browser, t, origin, chromedp.WithNewBrowserContext())
}

func openTab(parent context.Context, t *testing.T, origin string, options ...chromedp.ContextOption) *tab {
	t.Helper()
	console := &console{}
	ctx, closeTab := chromedp.NewContext(parent, append(options, chromedp.WithListener(console.record))...)
	t.Cleanup(func() {
		_ = chromedp.Do(ctx, chromedp.Func(flushEvents)) // fails only if the tab is already closed
		closeTab()
		console.verify(t)
	})
	if err := chromedp.Do(ctx); err != nil {
		t.Fatalf("opening a tab: %v", err)
	}
	b := &tab{t: t, ctx: ctx, origin: origin, console: console}
	// Tests run side by side, and each tab must behave as the one in front.
	command(b, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	b.do(chromedp.EmulateViewport(1366, 768))
	return b
}

// flushEvents makes a round trip to the page, before whose answer all earlier events arrive.
func flushEvents(ctx context.Context, target *chromedp.Target) error {
	_, err := chromedp.Evaluate[int]("0")(ctx, target)
	return err
}

// console collects a tab's errors: exceptions, console.error, policy violations and failed requests.
type console struct {
	mu       sync.Mutex
	errors   []string
	expected []int
}

func (c *console) record(event any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch event := event.(type) {
	case *runtime.EventExceptionThrown:
		c.errors = append(c.errors, (&chromedp.ExceptionError{ExceptionDetails: event.ExceptionDetails}).Error())
	case *runtime.EventConsoleAPICalled:
		if event.Type == "error" || event.Type == "assert" {
			c.errors = append(c.errors, "the page called console."+string(event.Type))
		}
	case *log.EventEntryAdded:
		if event.Entry.Level == "error" {
			c.errors = append(c.errors, event.Entry.Text+" "+event.Entry.URL)
		}
	}
}

var failedRequest = regexp.MustCompile(`^Failed to load resource: the server responded with a status of (\d+)`)

// verify fails the test unless the only errors are failed requests, with exactly the expected statuses.
func (c *console) verify(t *testing.T) {
	c.mu.Lock()
	defer c.mu.Unlock()
	seen := map[int]bool{}
	for _, text := range c.errors {
		if match := failedRequest.FindStringSubmatch(text); match != nil {
			status, _ := strconv.Atoi(match[1])
			seen[status] = true
			if slices.Contains(c.expected, status) {
				continue
			}
		}
		t.Errorf("console error: %s", text)
	}
	for _, status := range c.expected {
		if !seen[status] && !t.Failed() {
			t.Errorf("no request failed with status %d, as the test expects one to", status)
		}
	}
}
