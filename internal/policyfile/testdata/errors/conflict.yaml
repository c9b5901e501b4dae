permissions:
  - users: [ines@fabrikam.example, tomas@fabrikam.example]
    domains: [Sales]
    entities: [Order]
    actions: [read]
    rowFilterDsl: "[Country] = 'SK'"
  - users: [INES@fabrikam.example, tomas@fabrikam.example]
    domains: [sales]
    entities: [Order]
    actions: [write]
