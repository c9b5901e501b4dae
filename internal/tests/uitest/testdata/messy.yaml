---
# What people paste.
---
permissions:
  - {users: [ana@contoso.com], domains: [Sales], entities: [], actions: [write]}
  - {users: [ana@contoso.com], domains: [Sales], entities: [“Order”], actions: []}
  - {users: [ana@contoso.com], domains: [Sales], entities: [Ord*], actions: []}
  - {users: ["*@contoso.com"], domains: [Sales], entities: [], actions: [read]}
  - {users: [ana@contoso.com], domains: [$(Domain)], entities: [], actions: [read]}
  - {users: [ana@contoso.com], domains: [Sales], entities: [Sales/Quote], actions: [read]}
  - {users: [ana@contoso.com], domains: [Slaes], entities: [], actions: [read]}
  - {users: [ana@contoso.com], domains: [Sales], entities: ["Lead\uFE0F"], actions: []}
  - {users: ["bo@contoso.com;", "Cy Lind <cy@contoso.com>", "a@contoso.com; b@contoso.com"], domains: [Sales], entities: [], actions: [read]}
  - {groups: [Sales Stewards], domains: [Sales], entities: [], actions: [read]}
  - {users: [ana@contoso.com], domains: [Sales], entities: [Account], actions: [read], rowFilterDsl: "[Owner] <> 'CONTOSO\tom'"}
  - {users: [ana@contoso.com], domains: [Sales], entities: [Territory], actions: [read], rowFilterDsl: "'Country' <> 'SK'"}
  - {users: [ana@contoso.com], domains: [Sales], entities: [Product], actions: [read], rowFilterDsl: "[Code] NOT LIKE 'HR*'"}
  - {users: [ana@contoso.com], domains: [Sales], entities: [Visit], actions: [read], rowFilterDsl: "[At] <= 'now'"}
  - {users: [ana@contoso.com], domains: [Sales], entities: [Contract], actions: [read], rowFilterDsl: "[Until] >= '31.12.2026'"}
---
