package main

import (
	"context"
	"database/sql"
	"strconv"

	_ "github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite"
)

// The tables are temporary, so the example starts afresh each time and leaves nothing behind.
const (
	postgresTypes = `CREATE TYPE pg_temp.status AS ENUM ('draft', 'approved');
		CREATE TYPE pg_temp.risk AS ENUM ('low', 'medium', 'high');`
	postgresTable = `CREATE TEMPORARY TABLE customers (id bigint PRIMARY KEY, name text, country text, owner text,
		team uuid, created_by text, status pg_temp.status, risk pg_temp.risk, active boolean,
		credit_limit numeric(12, 2), review_at timestamptz, iban text);`
	sqliteTable = `CREATE TABLE customers (id INTEGER PRIMARY KEY, name TEXT, country TEXT, owner TEXT, team TEXT,
		created_by TEXT, status TEXT, risk TEXT, active BOOLEAN, credit_limit NUMERIC, review_at DATETIME, iban TEXT);`
	firstCustomers = `INSERT INTO customers VALUES
		(1, 'Alder Mills', 'AT', 'Alice@Contoso.com', '44444444-4444-4444-8444-444444444444', 'Carol@Contoso.com',
			'draft', 'low', TRUE, 499.50, '2027-03-31T08:00:00Z', 'AT11 0001'),
		(2, 'Birch Logistics', 'HU', 'alice@contoso.com', '44444444-4444-4444-8444-444444444444',
			'alice@contoso.com', 'draft', 'medium', TRUE, 20000, '2027-03-31T20:00:00-06:00', 'HU22 0002'),
		(3, 'Cedar Foods', 'AT', 'dan@contoso.com', 'ABCDEF00-0000-4000-8000-000000000001', 'dan@contoso.com',
			'draft', 'high', TRUE, 7500, '2027-04-01T00:30:00Z', 'AT33 0003'),
		(4, 'Győr Optics', 'HU', 'dan@contoso.com', '44444444-4444-4444-8444-444444444444', 'dan@contoso.com',
			'approved', 'low', FALSE, 500, '2026-11-15T12:00:00Z', 'HU44 0004')`
)

type database struct {
	*sql.DB
	dialect string
	// lock keeps a record from changing between its check and its update.
	lock string
}

func openDatabase(ctx context.Context, postgresURL string) (db database, err error) {
	driver, source, schema := "sqlite", ":memory:?_time_format=sqlite", sqliteTable
	db.dialect = "sqlite"
	if postgresURL != "" {
		driver, source, schema = "pgx", postgresURL, postgresTypes+postgresTable
		db.dialect, db.lock = "postgres", " FOR UPDATE"
	}
	if db.DB, err = sql.Open(driver, source); err != nil {
		return db, err
	}
	// A temporary table belongs to one connection.
	db.SetMaxOpenConns(1)
	_, err = db.ExecContext(ctx, schema+firstCustomers)
	return db, err
}

type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

func query(ctx context.Context, db querier, text string, args ...any) ([]customer, error) {
	// A query that is cancelled would close the connection, and the table with it.
	rows, err := db.QueryContext(context.WithoutCancel(ctx), text, args...)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }()
	customers := []customer{}
	for rows.Next() {
		var c customer
		err := rows.Scan(&c.ID, &c.Name, &c.Country, &c.Owner, &c.Team, &c.CreatedBy, &c.Status,
			&c.Risk, &c.Active, (*string)(&c.CreditLimit), &c.ReviewAt, &c.IBAN)
		if err != nil {
			return nil, err
		}
		customers = append(customers, c)
	}
	return customers, rows.Err()
}

// find returns nil if there is no such customer.
func find(ctx context.Context, db querier, id, lock string) (*customer, error) {
	number, _ := strconv.ParseInt(id, 10, 64) // Anything else is 0, which no customer has.
	found, err := query(ctx, db, "SELECT * FROM customers WHERE id = $1"+lock, number)
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], err
}

// update stores what change makes of a customer, in one transaction.
func (db database) update(ctx context.Context, id string, change func(stored *customer) (customer, error)) error {
	ctx = context.WithoutCancel(ctx)
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	stored, err := find(ctx, tx, id, db.lock)
	if err != nil {
		return err
	}
	c, err := change(stored)
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, `UPDATE customers SET name = $1, country = $2, owner = $3, status = $4, active = $5,
		credit_limit = $6, review_at = $7, iban = $8 WHERE id = $9`,
		c.Name, c.Country, c.Owner, c.Status, c.Active, c.CreditLimit.String(), c.ReviewAt.UTC(), c.IBAN, c.ID)
	if err != nil {
		return err
	}
	return tx.Commit()
}
