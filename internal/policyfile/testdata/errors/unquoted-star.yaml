permissions:
  - users: [a@x]
    domains: [D]
    entities: [*]
    actions: [read]
