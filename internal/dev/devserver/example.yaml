permissions:
  # Alice edits everything in Sales ...
  - users: [alice@contoso.com]
    domains: [Sales]
    entities: []
    actions: [write]

  # ... except the price list, where this row counts in place of that one.
  - users: [alice@contoso.com]
    domains: [Sales]
    entities: [PriceList]
    actions: [read]

  - users: [carol@contoso.com]
    domains: [Catalog]
    entities: []
    actions: [admin]

  - users: [carol@contoso.com]
    domains: [Sales]
    entities: [PriceList]
    actions: [write, approve, viewrestricted]

  # The Analysts group, which Bob is in.
  - groups: [44444444-4444-4444-8444-444444444444]
    domains: [Catalog]
    entities: [Product, Supplier]
    actions: [read]
