permissions:
  - users: [a@x]
    domains: [D]
    entities: [E]
    actions: [read]
    rowFilterDsl: [Country] = 1
