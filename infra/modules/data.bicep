// Cosmos DB holds the sealed permissions, and Key Vault the key that opens them. Neither is of use without the other.

param location string
param tags object
param accountName string
param vaultName string

@description('The managed identity that the service runs as.')
param principalId string

@description('0 for serverless.')
param autoscaleMaxThroughput int

param zoneRedundant bool
param privateData bool

var cosmosDataContributor = '00000000-0000-0000-0000-000000000002'
// The narrowest built-in role that can set and update a secret.
var keyVaultSecretsOfficer = 'b86a8fe4-44ce-4948-aee5-eccb2c155cd7'

resource account 'Microsoft.DocumentDB/databaseAccounts@2025-04-15' = {
  name: accountName
  location: location
  tags: tags
  kind: 'GlobalDocumentDB'
  properties: {
    databaseAccountOfferType: 'Standard'
    locations: [
      {
        locationName: location
        failoverPriority: 0
        isZoneRedundant: zoneRedundant
      }
    ]
    capabilities: autoscaleMaxThroughput == 0 ? [{ name: 'EnableServerless' }] : []
    publicNetworkAccess: privateData ? 'Disabled' : null
    // With anything weaker an instance could answer from rights that were taken away, so the service refuses it.
    consistencyPolicy: {
      defaultConsistencyLevel: 'Strong'
    }
    disableLocalAuth: true
    minimalTlsVersion: 'Tls12'
    backupPolicy: {
      type: 'Continuous'
      continuousModeProperties: {
        tier: 'Continuous7Days'
      }
    }
  }
}

resource database 'Microsoft.DocumentDB/databaseAccounts/sqlDatabases@2025-04-15' = {
  parent: account
  name: 'entihub'
  properties: {
    resource: {
      id: 'entihub'
    }
  }
}

resource container 'Microsoft.DocumentDB/databaseAccounts/sqlDatabases/containers@2025-04-15' = {
  parent: database
  name: 'permissions'
  properties: {
    resource: {
      id: 'permissions'
      partitionKey: {
        paths: [
          '/id'
        ]
        kind: 'Hash'
        version: 2
      }
      // Items are only ever read by id.
      indexingPolicy: {
        indexingMode: 'none'
        automatic: false
      }
    }
    options: autoscaleMaxThroughput == 0 ? null : { autoscaleSettings: { maxThroughput: autoscaleMaxThroughput } }
  }
}

// On the account, which holds nothing else, because the service also reads the account's consistency level.
resource useItems 'Microsoft.DocumentDB/databaseAccounts/sqlRoleAssignments@2025-04-15' = {
  parent: account
  name: guid(account.id, principalId, cosmosDataContributor)
  properties: {
    roleDefinitionId: '${account.id}/sqlRoleDefinitions/${cosmosDataContributor}'
    principalId: principalId
    scope: account.id
  }
  // An account takes one change at a time.
  dependsOn: [
    container
  ]
}

resource vault 'Microsoft.KeyVault/vaults@2026-02-01' = {
  name: vaultName
  location: location
  tags: tags
  properties: {
    tenantId: tenant().tenantId
    sku: {
      family: 'A'
      name: 'standard'
    }
    enableRbacAuthorization: true
    enableSoftDelete: true
    softDeleteRetentionInDays: 90
    enablePurgeProtection: true
    publicNetworkAccess: privateData ? 'Disabled' : null
    networkAcls: privateData ? { defaultAction: 'Deny', bypass: 'None' } : null
  }
}

resource useSecrets 'Microsoft.Authorization/roleAssignments@2022-04-01' = {
  name: guid(vault.id, principalId, keyVaultSecretsOfficer)
  scope: vault
  properties: {
    roleDefinitionId: subscriptionResourceId('Microsoft.Authorization/roleDefinitions', keyVaultSecretsOfficer)
    principalId: principalId
    principalType: 'ServicePrincipal'
  }
}

output accountId string = account.id
output accountName string = account.name
output cosmosEndpoint string = account.properties.documentEndpoint
output databaseName string = database.name
output containerName string = container.name
output vaultId string = vault.id
output vaultName string = vault.name
output vaultUrl string = vault.properties.vaultUri
