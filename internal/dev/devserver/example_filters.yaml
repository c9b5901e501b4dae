
  - users: [bob@contoso.com]
    domains: [Sales]
    entities: [Account]
    actions: [read]
    rowFilterDsl: "[Region] = 'North' OR [Owner] = @user.name"
