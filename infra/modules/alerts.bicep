// Each alert fires when its query finds anything in the last 15 minutes. docs/monitoring.md says what to do then.

param name string
param location string
param tags object
param insightsId string
param email string

var logLines = 'traces | extend line = parse_json(message)'

var alerts = [
  {
    name: 'failed-checks'
    severity: 1
    description: 'Checks got no answer. The code in the log lines says why.'
    query: 'where line.msg == "request" and line.operation startswith "Auth" and toint(line.status) >= 500'
  }
  {
    name: 'damage'
    severity: 0
    description: 'The permission store is damaged. Find out who wrote to it, and recover it.'
    query: 'where line.code == "store_damaged" or line.msg == "the permission store is damaged" or line.msg has "a damaged item"'
  }
  {
    name: 'rollback'
    severity: 0
    description: 'The database has gone back in time. Rights that were removed may be back in it.'
    query: 'where line.code == "store_rolled_back"'
  }
  {
    name: 'stale-marker'
    severity: 1
    description: 'The store marker in the vault cannot be written. Until it can, a rollback may go unnoticed.'
    query: 'where line.msg has "the store marker"'
  }
  {
    name: 'throttling'
    severity: 2
    description: 'Cosmos DB has throttled the service in three or more of the last 15 minutes.'
    query: 'where line.msg == "counts" and toint(line.throttled) > 0 | summarize minutes = dcount(bin(timestamp, 1m)) | where minutes >= 3'
  }
  {
    name: 'errors'
    severity: 2
    description: 'The service has logged an error.'
    query: 'where line.level == "ERROR"'
  }
]

resource recipients 'Microsoft.Insights/actionGroups@2023-01-01' = {
  name: 'ag-${name}'
  location: 'global'
  tags: tags
  properties: {
    groupShortName: 'EntiHub'
    enabled: true
    emailReceivers: [
      {
        name: 'operators'
        emailAddress: email
        useCommonAlertSchema: true
      }
    ]
  }
}

resource rules 'Microsoft.Insights/scheduledQueryRules@2023-12-01' = [
  for alert in alerts: {
    name: '${name}-${alert.name}'
    location: location
    tags: tags
    kind: 'LogAlert'
    properties: {
      description: alert.description
      severity: alert.severity
      enabled: true
      scopes: [
        insightsId
      ]
      evaluationFrequency: 'PT5M'
      windowSize: 'PT15M'
      // One mail when it begins and one when it is over, not one at each evaluation.
      autoMitigate: true
      // A new workspace has no table to validate against yet.
      skipQueryValidation: true
      criteria: {
        allOf: [
          {
            query: '${logLines} | ${alert.query}'
            timeAggregation: 'Count'
            operator: 'GreaterThan'
            threshold: 0
          }
        ]
      }
      actions: {
        actionGroups: [
          recipients.id
        ]
      }
    }
  }
]
