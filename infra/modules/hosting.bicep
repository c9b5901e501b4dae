// The Flex Consumption function app, and the storage account that holds its package and the host's own state.

param location string
param tags object
param appName string
param storageName string

@description('Resource id of the managed identity that the service runs as.')
param identityId string

@description('Object id of that identity.')
param principalId string

param instanceMemoryMB int
param maximumInstanceCount int
param alwaysReadyInstances int
param requestsPerInstance int
param zoneRedundant bool
param rollingUpdates bool
param appSubnetId string
param privateData bool
param privateSite bool

// The host keeps its keys and locks in blobs, and its diagnostic events in a table. HTTP triggers use no queue.
var storageBlobDataOwner = 'b7e6dc6d-f1e8-4753-8033-0f276bb0955b'
var storageTableDataContributor = '0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3'
var storageRoles = [
  storageBlobDataOwner
  storageTableDataContributor
]

// All HTTP functions of an app scale together, as the group named http.
var alwaysReady = [
  {
    name: 'http'
    instanceCount: alwaysReadyInstances
  }
]

resource storage 'Microsoft.Storage/storageAccounts@2023-05-01' = {
  name: storageName
  location: location
  tags: tags
  kind: 'StorageV2'
  sku: {
    name: zoneRedundant ? 'Standard_ZRS' : 'Standard_LRS'
  }
  properties: {
    allowSharedKeyAccess: false
    allowBlobPublicAccess: false
    minimumTlsVersion: 'TLS1_2'
    supportsHttpsTrafficOnly: true
    publicNetworkAccess: privateData ? 'Disabled' : null
    networkAcls: privateData ? { defaultAction: 'Deny', bypass: 'None' } : null
  }
}

resource blobs 'Microsoft.Storage/storageAccounts/blobServices@2023-05-01' = {
  parent: storage
  name: 'default'
}

resource packages 'Microsoft.Storage/storageAccounts/blobServices/containers@2023-05-01' = {
  parent: blobs
  name: 'packages'
  properties: {
    publicAccess: 'None'
  }
}

resource useStorage 'Microsoft.Authorization/roleAssignments@2022-04-01' = [
  for role in storageRoles: {
    name: guid(storage.id, principalId, role)
    scope: storage
    properties: {
      roleDefinitionId: subscriptionResourceId('Microsoft.Authorization/roleDefinitions', role)
      principalId: principalId
      principalType: 'ServicePrincipal'
    }
  }
]

resource plan 'Microsoft.Web/serverfarms@2024-04-01' = {
  name: 'plan-${appName}'
  location: location
  tags: tags
  kind: 'functionapp'
  sku: {
    name: 'FC1'
    tier: 'FlexConsumption'
  }
  properties: {
    reserved: true
    zoneRedundant: zoneRedundant
  }
}

resource site 'Microsoft.Web/sites@2024-04-01' = {
  name: appName
  location: location
  tags: tags
  kind: 'functionapp,linux'
  identity: {
    type: 'UserAssigned'
    userAssignedIdentities: {
      '${identityId}': {}
    }
  }
  properties: {
    serverFarmId: plan.id
    httpsOnly: true
    // A custom domain's certificate needs this, and it takes effect only when the app is created. No published type has it yet.
    #disable-next-line BCP037
    siteScopedCertificatesEnabled: true
    virtualNetworkSubnetId: empty(appSubnetId) ? null : appSubnetId
    publicNetworkAccess: privateSite ? 'Disabled' : null
    functionAppConfig: {
      // The preview is in none of the published types yet.
      #disable-next-line BCP037
      siteUpdateStrategy: rollingUpdates ? { type: 'RollingUpdate' } : null
      runtime: {
        name: 'custom'
        version: '1.0'
      }
      deployment: {
        storage: {
          type: 'blobContainer'
          value: '${storage.properties.primaryEndpoints.blob}${packages.name}'
          authentication: {
            type: 'UserAssignedIdentity'
            userAssignedIdentityResourceId: identityId
          }
        }
      }
      scaleAndConcurrency: {
        instanceMemoryMB: instanceMemoryMB
        maximumInstanceCount: maximumInstanceCount
        alwaysReady: alwaysReadyInstances > 0 ? alwaysReady : []
        // A check is cheap, while each further instance loads the whole set and reads Cosmos DB for itself.
        triggers: {
          http: {
            perInstanceConcurrency: requestsPerInstance
          }
        }
      }
    }
  }
  dependsOn: [
    useStorage
  ]
}

// Whoever can publish code can read every permission, so publishing takes an Entra ID sign-in, never a password.
resource noPublishingPassword 'Microsoft.Web/sites/basicPublishingCredentialsPolicies@2024-04-01' = {
  parent: site
  name: 'scm'
  properties: {
    allow: false
  }
}

output siteId string = site.id
output hostName string = site.properties.defaultHostName
output storageId string = storage.id
output storageName string = storage.name
