permissions:
  # The key that one-domain.yml imports with. It must keep its own right to do so.
  - apiKeys: [sales-pipeline]
    domains: [Sales]
    entities: []
    actions: [admin]

  - users: [dana@example.com]
    domains: [Sales]
    entities: []
    actions: [write]

  # An entity assignment takes the place of the domain's: Dana only reads prices.
  - users: [dana@example.com]
    domains: [Sales]
    entities: [PriceList]
    actions: [read]

  - users: [emil@example.com]
    domains: [Sales]
    entities: [Account]
    actions: [read]
    rowFilterDsl: "[Region] = 'North'"
