entities:
  - domain: Sales
    entity: Account
    columns:
      - {name: Id, type: uuid}
      - {name: Name, type: text}
      - {name: Country, type: text}
      - {name: Region, type: enum, values: [East, North, South, West]}
      - {name: Owner, type: caseless}
      - {name: Tier, type: number}
      - {name: Active, type: boolean}
      - {name: ValidTo, type: date}

  - domain: Sales
    entity: PriceList
    columns:
      - {name: Product, type: text}
      - {name: Price, type: number}
      - {name: Cost, type: number, restricted: true}
      - {name: Status, type: enum, values: [draft, submitted, approved]}
      - {name: CreatedBy, type: caseless}
      - {name: ChangedAt, type: datetime}
