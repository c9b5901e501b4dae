permissions:
  # Each environment has a group of its own: azure-pipelines.yml gives its object id.
  - groups: ["${SALES_ADMINS}"]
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
