permissions:
  - users: [ines@fabrikam.example]
    domain: [Sales]
    entities: []
    actions: [raed, delete]
  - users:
      - tomas@fabrikam.example
      -
      - ~
      - ""
    domains: [Sales/Order]
    entities:
    #  - Order
    actions: [read]
    Actions: [write]
  - domains: [Sales]
  - just text
  - users: mei@fabrikam.example
    domains: Sales
    entities: ["*"]
    actions:
    rowFilterDsl: "[Country] = 'SK'"
    colour: blue
  - {users: a@x, domains: D, entities: E, actions: read, rowFilterDsl: " "}
  - {users: a@x, domains: D, entities: E, actions: read, rowFilterDsl: null}
  - {users: a@x, domains: D, entities: E, actions: read, rowFilterDsl: [Active]}
  - {users: !include people.yaml, domains: [[D]], entities: "", actions: read}
  - &loop {<<: *loop, users: a@x, domains: D, entities: E, actions: read}
  - {<<: text, users: a@x, domains: D, entities: E, actions: read}
