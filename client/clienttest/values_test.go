package clienttest_test

import (
	"database/sql"
	"database/sql/driver"
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"
	"net"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/clienttest"
)

// guid behaves like go-mssqldb's UniqueIdentifier: the driver gets its first three groups in reverse.
type guid [16]byte

func (g guid) Value() (driver.Value, error) {
	return append([]byte{g[3], g[2], g[1], g[0], g[5], g[4], g[7], g[6]}, g[8:]...), nil
}

func (g guid) String() string {
	return fmt.Sprintf("%X-%X-%X-%X-%X", g[:4], g[4:6], g[6:8], g[8:10], g[10:])
}

// nullGUID gives bytes even when it is NULL, as some versions of NullUniqueIdentifier do.
type nullGUID struct {
	UUID  guid
	Valid bool
}

func (n nullGUID) Value() (driver.Value, error) { return n.UUID.Value() }

// storedGUID keeps the bytes in SQL Server's order.
type storedGUID [16]byte

func (s storedGUID) Value() (driver.Value, error) { return s[:], nil }
func (s storedGUID) MarshalText() ([]byte, error) {
	return []byte(guid(must(guid(s).Value()).([]byte)).String()), nil
}

type (
	masked   string
	level    int
	ratio    float32
	day      time.Time
	byteText struct{ text string }
	lateText struct{ text string }
)

func (masked) MarshalJSON() ([]byte, error)      { return []byte(`"***"`), nil }
func (level) MarshalText() ([]byte, error)       { return []byte("high"), nil }
func (ratio) MarshalText() ([]byte, error)       { return []byte("10%"), nil }
func (b byteText) Value() (driver.Value, error)  { return []byte(b.text), nil }
func (l *lateText) Value() (driver.Value, error) { return l.text, nil }

type (
	uuidField[T any] struct {
		V T `entihub:"uuid"`
	}
	textField[T any] struct {
		V T `entihub:"text"`
	}
	numberField[T any] struct {
		V T `entihub:"number"`
	}
	dateField[T any] struct {
		V T `entihub:"date"`
	}
)

// passes returns a function that reports whether Eli may read the record.
func passes[T any](record T) func(*testing.T, *clienttest.Service) bool {
	return func(t *testing.T, hub *clienttest.Service) bool {
		eli := client.WithToken(t.Context(), hub.Token("eli@example.com"))
		_, err := must(client.Protect[T](hub.Client, "D", "E")).Get(eli, &record)
		if err != nil && !errors.Is(err, client.ErrDenied) {
			t.Fatal(err)
		}
		return err == nil
	}
}

func TestAFieldIsComparedAsTheDatabaseHoldsIt(t *testing.T) {
	id := clienttest.ObjectID("eli@example.com")
	eli := guid(must(hex.DecodeString(strings.ReplaceAll(id, "-", ""))))
	inServerOrder := must(eli.Value()).([]byte)
	const isEli, notEli, isNull = "[V] = @user.id", "[V] <> @user.id", "[V] IS NULL"
	hub := clienttest.Start(t, permissions)
	for name, c := range map[string]struct {
		passes func(*testing.T, *clienttest.Service) bool
		// The record passes the filter yes, and does not pass no.
		yes, no string
	}{
		"UniqueIdentifier":         {passes(uuidField[guid]{eli}), isEli, notEli},
		"UniqueIdentifier as text": {passes(textField[guid]{eli}), isEli, notEli},
		"pointer":                  {passes(uuidField[*guid]{&eli}), isEli, notEli},
		"pointer to pointer":       {passes(uuidField[**guid]{new(&eli)}), isEli, notEli},
		"nil pointer":              {passes(uuidField[*guid]{}), isNull, notEli},
		"interface":                {passes(uuidField[any]{eli}), isEli, notEli},
		"nil in an interface":      {passes(uuidField[any]{(*guid)(nil)}), isNull, notEli},
		"NullUniqueIdentifier":     {passes(uuidField[nullGUID]{nullGUID{eli, true}}), isEli, notEli},
		"NULL that gives bytes":    {passes(uuidField[nullGUID]{}), isNull, notEli},
		"sql.Null": {
			passes(uuidField[sql.Null[guid]]{sql.Null[guid]{V: eli, Valid: true}}), isEli, notEli,
		},
		"array":                 {passes(uuidField[[16]byte]{eli}), isEli, notEli},
		"array in server order": {passes(uuidField[storedGUID]{storedGUID(inServerOrder)}), isEli, notEli},
		"bytes of unknown order": {
			passes(uuidField[[]byte]{inServerOrder}), "[V] IS NOT NULL", isEli + " OR " + notEli,
		},
		"UUID text as bytes":    {passes(uuidField[[]byte]{[]byte(id)}), isEli, notEli},
		"text as bytes":         {passes(textField[sql.RawBytes]{[]byte("a")}), "[V] = 'a'", "[V] <> 'a'"},
		"nil bytes":             {passes(textField[[]byte]{}), isNull, "[V] <> 'a'"},
		"Valuer of bytes":       {passes(textField[byteText]{byteText{"a"}}), "[V] = 'a'", "[V] <> 'a'"},
		"Valuer on the pointer": {passes(textField[lateText]{lateText{"a"}}), "[V] = 'a'", "[V] <> 'a'"},
		"masked in JSON":        {passes(textField[masked]{"a"}), "[V] = 'a'", "[V] <> 'a'"},
		"Stringer":              {passes(textField[url.URL]{url.URL{Path: "a"}}), "[V] = 'a'", "[V] <> 'a'"},
		"IP address":            {passes(textField[net.IP]{net.IPv6loopback}), "[V] = '::1'", "[V] <> '::1'"},
		"decimal as bytes":      {passes(numberField[[]byte]{[]byte("1.50")}), "[V] = 1.5", "[V] <> 1.5"},
		"number with a name":    {passes(numberField[level]{3}), "[V] = 3", "[V] <> 3"},
		"float with a name":     {passes(numberField[ratio]{0.1}), "[V] = 0.1", "[V] <> 0.1"},
		"big.Int":               {passes(numberField[big.Int]{*big.NewInt(3)}), "[V] = 3", "[V] <> 3"},
		"named time": {
			passes(dateField[day]{day(time.Unix(0, 0).UTC())}), "[V] = '1970-01-01'", "[V] > '1970-01-01'",
		},
	} {
		t.Run(name, func(t *testing.T) {
			for filter, want := range map[string]bool{c.yes: true, c.no: false} {
				hub.Import(fmt.Sprintf(
					"permissions: [{users: eli@example.com, domains: D, entities: E, actions: read, rowFilterDsl: %q}]", filter))
				if got := c.passes(t, hub); got != want {
					t.Errorf("%s: passes is %t", filter, got)
				}
			}
		})
	}
}
