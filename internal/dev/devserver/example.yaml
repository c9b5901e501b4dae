permissions:
  # Alice edits everything in Sales ...
  - users: [alice@contoso.com]
    domains: [Sales]
    entities: []
    actions: [write]

  # ... except the price list, where this assignment applies in place of that one.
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

  # The Finance group: a guest, an app, and Dan through the nested group Controllers.
  - groups: [66666666-6666-4666-8666-666666666666]
    domains: [Sales]
    entities: [PriceList]
    actions: [read]

  # Lee has left, and the account is disabled. The findings say so.
  - users: [lee@contoso.com]
    domains: [Catalog]
    entities: []
    actions: [write]
