```yaml
permissions: []
```
