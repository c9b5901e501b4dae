permissions:
  # Alice reads every customer, edits her own, and sees the bank accounts of the Austrian ones.
  - {users: [alice@contoso.com], domains: [CRM], entities: [Customer], actions: [read]}
  - {users: [alice@contoso.com], domains: [CRM], entities: [Customer], actions: [write], rowFilterDsl: "[owner] = @user.name"}
  - {users: [alice@contoso.com], domains: [CRM], entities: [Customer], actions: [viewrestricted], rowFilterDsl: "[country] = 'AT'"}

  # Bob reads the active customers of his teams.
  - {users: [bob@contoso.com], domains: [CRM], entities: [Customer], actions: [read], rowFilterDsl: "[team] IN @user.groups AND [active] = TRUE"}

  # Carol reads everything, and approves what somebody else has created, up to a medium risk.
  - {users: [carol@contoso.com], domains: [CRM], entities: [Customer], actions: [read, viewrestricted]}
  - {users: [carol@contoso.com], domains: [CRM], entities: [Customer], actions: [approve], rowFilterDsl: "[created_by] <> @user.name AND [risk] <= 'medium'"}
