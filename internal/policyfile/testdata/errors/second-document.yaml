permissions: []
---
permissions: []
