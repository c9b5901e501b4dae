entities:
  - domain: Sales
    entity: Account
    columns:
      - {name: Name, type: text}
      - {name: Region, type: enum, values: [East, North, South, West]}
      - {name: CreditLimit, type: number, restricted: true}
