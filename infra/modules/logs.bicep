// Application Insights receives the handler's log lines, and a Log Analytics workspace keeps them.

param name string
param location string
param tags object

@description('Resource id of the managed identity that the service runs as.')
param identityId string

@description('Object id of that identity.')
param principalId string

param existingWorkspaceId string
param retentionDays int

var monitoringMetricsPublisher = '3913510d-42f4-4e42-8a64-420c390055eb'
var workspaceId = empty(existingWorkspaceId) ? workspace.id : existingWorkspaceId

resource workspace 'Microsoft.OperationalInsights/workspaces@2023-09-01' = if (empty(existingWorkspaceId)) {
  name: 'log-${name}'
  location: location
  tags: tags
  properties: {
    sku: {
      name: 'PerGB2018'
    }
    retentionInDays: retentionDays
  }
}

// The table of log lines has a retention of its own, which is 90 days unless it is set.
resource traces 'Microsoft.OperationalInsights/workspaces/tables@2022-10-01' = if (empty(existingWorkspaceId) && retentionDays != 90) {
  parent: workspace
  name: 'AppTraces'
  properties: {
    retentionInDays: retentionDays
  }
  dependsOn: [
    insights
  ]
}

resource insights 'Microsoft.Insights/components@2020-02-02' = {
  name: 'appi-${name}'
  location: location
  tags: tags
  kind: 'web'
  properties: {
    Application_Type: 'web'
    WorkspaceResourceId: workspaceId
    // The connection string is then only an address: nobody can write audit lines with it.
    DisableLocalAuth: true
  }
}

resource writeTelemetry 'Microsoft.Authorization/roleAssignments@2022-04-01' = {
  name: guid(insights.id, identityId, monitoringMetricsPublisher)
  scope: insights
  properties: {
    roleDefinitionId: subscriptionResourceId('Microsoft.Authorization/roleDefinitions', monitoringMetricsPublisher)
    principalId: principalId
    principalType: 'ServicePrincipal'
  }
}

output workspaceId string = workspaceId
output insightsId string = insights.id
output connectionString string = insights.properties.ConnectionString
