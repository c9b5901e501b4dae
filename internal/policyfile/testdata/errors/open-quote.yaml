permissions:
  - users: ["a@x]
    domains: [D]
