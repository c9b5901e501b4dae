// Package uitest holds the browser tests of the Admin UI, and no other code.
//
// Each test starts the built service and drives Chromium as a person would: by what buttons and fields are called,
// with real mouse and key events. Any console error fails a test, except for the HTTP statuses that it declares.
package uitest
