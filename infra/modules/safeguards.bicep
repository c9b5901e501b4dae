// Delete locks and audit logs for the two resources that the permissions cannot be read without.

param accountName string
param vaultName string
param workspaceId string
param deleteLocks bool
param diagnosticLogs bool

resource account 'Microsoft.DocumentDB/databaseAccounts@2025-04-15' existing = {
  name: accountName
}

resource vault 'Microsoft.KeyVault/vaults@2026-02-01' existing = {
  name: vaultName
}

resource accountLock 'Microsoft.Authorization/locks@2020-05-01' = if (deleteLocks) {
  name: 'entihub'
  scope: account
  properties: {
    level: 'CanNotDelete'
    notes: 'Holds the permissions and their history.'
  }
}

resource vaultLock 'Microsoft.Authorization/locks@2020-05-01' = if (deleteLocks) {
  name: 'entihub'
  scope: vault
  properties: {
    level: 'CanNotDelete'
    notes: 'Holds the key that opens the permissions.'
  }
}

// DataPlaneRequests is left out: a busy instance reads the database several times a second.
resource accountLogs 'Microsoft.Insights/diagnosticSettings@2021-05-01-preview' = if (diagnosticLogs) {
  name: 'entihub'
  scope: account
  properties: {
    workspaceId: workspaceId
    logAnalyticsDestinationType: 'Dedicated'
    logs: [
      {
        category: 'ControlPlaneRequests'
        enabled: true
      }
    ]
  }
}

resource vaultLogs 'Microsoft.Insights/diagnosticSettings@2021-05-01-preview' = if (diagnosticLogs) {
  name: 'entihub'
  scope: vault
  properties: {
    workspaceId: workspaceId
    logs: [
      {
        category: 'AuditEvent'
        enabled: true
      }
    ]
  }
}
