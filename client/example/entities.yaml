# EntiHub learns the order of an enum's values from here, and refuses a row filter that does not fit these columns.
entities:
  - domain: CRM
    entity: Customer
    columns:
      - {name: id, type: number}
      - {name: name, type: text}
      - {name: country, type: text}
      - {name: owner, type: text}
      - {name: team, type: uuid}
      - {name: created_by, type: text}
      - {name: status, type: enum, values: [draft, approved]}
      - {name: risk, type: enum, values: [low, medium, high]}
      - {name: active, type: boolean}
      - {name: credit_limit, type: number}
      - {name: review_at, type: datetime}
      - {name: iban, type: text, restricted: true}
