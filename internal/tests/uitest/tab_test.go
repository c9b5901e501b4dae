package uitest

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/entihub/entihub/internal/tests/servicetest"
)

// waitTimeout is how long a step may take on a busy machine. A passing test never waits that long.
const waitTimeout = 30 * time.Second

//go:embed testdata/probe.js
var probeScript string

// tab is a person at the browser. Each method waits until the page allows it, and ends the test if it never does.
type tab struct {
	t       *testing.T
	ctx     context.Context
	origin  string
	console *console
}

func (b *tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, waitTimeout)
	defer cancel()
	if err := chromedp.Do(ctx, actions...); err != nil {
		b.t.Fatal(err)
	}
}

func command[P, R any](b *tab, cmd cdp.Command[P, R], params P) (result R) {
	b.t.Helper()
	b.do(chromedp.Func(func(ctx context.Context, target *chromedp.Target) (err error) {
		result, err = cdp.Call(ctx, target, cmd, params)
		return err
	}))
	return result
}

// await repeats a step of probe.js until it works and its result passes the check, if there is one.
func await[T any](b *tab, check func(T) error, step ...string) (result T) {
	b.t.Helper()
	type answer struct {
		Value   T      `json:"value"`
		Problem string `json:"problem"`
	}
	arguments, _ := json.Marshal(step)
	probe := chromedp.Evaluate[answer](fmt.Sprintf("%s(...%s)", probeScript, arguments), chromedp.EvalAwaitPromise)
	servicetest.Eventually(b.t, waitTimeout, func() error {
		ctx, cancel := context.WithTimeout(b.ctx, waitTimeout)
		defer cancel()
		got, err := chromedp.Run(ctx, probe)
		result = got.Value
		switch {
		case err != nil:
			return err
		case got.Problem != "":
			return errors.New(got.Problem)
		case check != nil:
			return check(result)
		}
		return nil
	})
	return result
}

func equals[T comparable](want T) func(T) error {
	return func(got T) error {
		if got != want {
			return fmt.Errorf("got %v, want %v", got, want)
		}
		return nil
	}
}

func equalsList(want ...string) func([]string) error {
	return func(got []string) error {
		if !slices.Equal(got, want) {
			return fmt.Errorf("got\n  %s\nwant\n  %s", strings.Join(got, "\n  "), strings.Join(want, "\n  "))
		}
		return nil
	}
}

// expectStatuses declares the failed requests that the test provokes, as browsers log each as an error.
func (b *tab) expectStatuses(statuses ...int) {
	b.console.expected = append(b.console.expected, statuses...)
}

func (b *tab) open(path string) {
	b.t.Helper()
	b.do(chromedp.Navigate(b.origin + path))
}

// press clicks buttons, links, options and checkboxes by name, one after the other.
func (b *tab) press(names ...string) {
	b.t.Helper()
	b.pressFor(0, names...)
}

// pressFor keeps the mouse button down for a while in each click, as a hand does.
func (b *tab) pressFor(held time.Duration, names ...string) {
	b.t.Helper()
	type point struct {
		X float64 `json:"x"`
		Y float64 `json:"y"`
	}
	for _, name := range names {
		centre := await[point](b, nil, "centreOf", name)
		event := input.DispatchMouseEventParams{
			Type: "mousePressed", X: centre.X, Y: centre.Y, Button: "left", ClickCount: 1,
		}
		command(b, input.DispatchMouseEvent, event)
		time.Sleep(held)
		event.Type = "mouseReleased"
		command(b, input.DispatchMouseEvent, event)
	}
}

// fill replaces the text of the field with that label, and leaves the field.
func (b *tab) fill(label, text string) {
	b.t.Helper()
	b.typeIn(label, text)
	await[bool](b, nil, "leaveField")
}

// typeIn stays in the field, so that its suggestions stay open.
func (b *tab) typeIn(label, text string) {
	b.t.Helper()
	await[bool](b, nil, "selectText", label)
	command(b, input.InsertText, input.InsertTextParams{Text: text})
}

func (b *tab) choose(label, option string) {
	b.t.Helper()
	await[bool](b, nil, "choose", label, option)
}

func (b *tab) keys(keys string) {
	b.t.Helper()
	// chromedp.KeyEvent sends a key's character as a separate event, which the page cannot prevent.
	for _, character := range keys {
		key := kb.Keys[character]
		event := input.DispatchKeyEventParams{
			Type: "keyDown", Key: key.Key, Code: key.Code, Text: key.Text, WindowsVirtualKeyCode: key.Windows,
		}
		command(b, input.DispatchKeyEvent, event)
		event.Type, event.Text = "keyUp", ""
		command(b, input.DispatchKeyEvent, event)
	}
}

// upload chooses a file in the field with that label, and returns its path.
func (b *tab) upload(label, name string, content []byte) string {
	b.t.Helper()
	path := filepath.Join(b.t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		b.t.Fatal(err)
	}
	b.see(label)
	picker := chromedp.CSS(fmt.Sprintf("input[type=file][aria-label=%q]", label))
	b.do(chromedp.SetUploadFiles(picker, []string{path}, chromedp.NodeReady))
	b.see(name)
	return path
}

// download presses a button and returns the content of the file that the browser saves under that name.
func (b *tab) download(button, name string) (content []byte) {
	b.t.Helper()
	folder := b.t.TempDir()
	_, err := chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{
		Behavior: "allow", DownloadPath: folder, BrowserContextID: chromedp.FromContext(b.ctx).BrowserContextID,
	})
	if err != nil {
		b.t.Fatal(err)
	}
	b.press(button)
	servicetest.Eventually(b.t, waitTimeout, func() error {
		content, err = os.ReadFile(filepath.Join(folder, name))
		if err == nil && len(content) == 0 {
			return errors.New(name + " is empty")
		}
		return err
	})
	return content
}

// see waits for texts in the dialog that is in front, or else on the page.
func (b *tab) see(texts ...string) {
	b.t.Helper()
	b.awaitTexts(true, texts)
}

func (b *tab) seeNo(texts ...string) {
	b.t.Helper()
	b.awaitTexts(false, texts)
}

func (b *tab) awaitTexts(present bool, texts []string) {
	b.t.Helper()
	await(b, func(page string) error {
		for _, text := range texts {
			if strings.Contains(page, text) != present {
				return fmt.Errorf("whether the page shows %q should be %t. It reads: %s", text, present, page)
			}
		}
		return nil
	}, "text")
}

// seeRows waits for a table to contain exactly these rows, written with " | " between cells and "-" for an empty one.
func (b *tab) seeRows(table string, rows ...string) {
	b.t.Helper()
	await(b, equalsList(rows...), "rowsOf", table)
}

// seeChanges waits for a plan's rows to start with these texts. The sentences that follow are the service's.
func (b *tab) seeChanges(starts ...string) {
	b.t.Helper()
	await(b, func(rows []string) error {
		if slices.EqualFunc(rows, starts, strings.HasPrefix) {
			return nil
		}
		return equalsList(starts...)(rows)
	}, "rowsOf", "Changes")
}

func (b *tab) seeValue(label, want string) {
	b.t.Helper()
	await(b, equals(want), "valueOf", label)
}

func (b *tab) seeFocusOn(name string) {
	b.t.Helper()
	await(b, equals(name), "focused")
}

func (b *tab) seeAddress(want string) {
	b.t.Helper()
	await(b, equals(want), "address")
}

func (b *tab) seeMenu(entries ...string) {
	b.t.Helper()
	await(b, equalsList(entries...), "textsOf", "nav[aria-label=Main] a")
}
