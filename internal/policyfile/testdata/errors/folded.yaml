permissions:
  - users:
      - ines@fabrikam.example
        - tomas@fabrikam.example
    groups: >
      first
      second
    domains:
      Sales
      Legal
    entities:
      - &e "Order
      - Quote"
    actions: [read
      write]
