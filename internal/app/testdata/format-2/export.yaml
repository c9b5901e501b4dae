permissions:
  - users:
      - zofia@contoso.com
    domains:
      - Výroba
    entities: []
    actions:
      - write
    description: "Plant manager"

  - groups:
      - 44444444-4444-4444-8444-444444444444
    apiKeys:
      - loader
    domains:
      - Výroba
    entities:
      - Batch
    actions:
      - approve

  - users:
      - late@contoso.com
    domains:
      - Výroba
    entities:
      - Batch
    actions:
      - read

  - users:
      - zofia@contoso.com
    domains:
      - Výroba
    entities:
      - Recipe
    actions:
      - read

  - users:
      - zofia@contoso.com
    domains:
      - Výroba
    entities:
      - Recipe
    actions:
      - write
    rowFilterDsl: "[Owner] = @user.name"
    expiresAt: "2999-01-31T00:00:00Z"
