// One installation of EntiHub Users & Permissions, in one resource group. docs/deployment.md walks through it.
// Everything signs in as one managed identity, so no setting and no output holds a secret.

@description('Names the installation, as in entihub-test. Lower-case letters, digits and hyphens, starting with a letter.')
@minLength(3)
@maxLength(24)
param name string = 'entihub'

@description('A region that offers Flex Consumption.')
param location string = resourceGroup().location

@description('Object ids of the users, groups and service principals that get the role entihub.admin. At least one, unless existingClientId is given.')
param adminIds string[] = []

@description('Object ids of those that get the role entihub.checker.')
param checkerIds string[] = []

@description('Object ids of those that get the role entihub.user.')
param userIds string[] = []

@description('The client id of a registration that you already have. The template then changes nothing in Entra ID, and assigns no app role.')
param existingClientId string = ''

@description('Has Entra ID itself turn away anyone without a role. The service refuses them either way, and says which role to ask for.')
param assignmentRequired bool = false

@description('The domains of your own users, as in contoso.com. No guest is matched by an address in one of them.')
param memberDomains string[] = []

@description('Client ids of the data services that pass on the tokens of their users, as the subjects of checks.')
param subjectAudiences string[] = []

@description('Lets the service ask Microsoft Graph for the groups of users who are in more than 200. Deploying this takes a Privileged Role Administrator.')
param resolveGroupOverage bool = false

@description('Lets the service read users, groups and apps in Microsoft Graph, to show and find people by name. It includes resolveGroupOverage. Deploying this takes a Privileged Role Administrator.')
param readDirectory bool = false

@description('A custom domain that is bound to the function app, as in permissions.example.com.')
param customDomain string = ''

@description('Row filters can be stored from professional up.')
@allowed([
  'community'
  'professional'
  'enterprise'
])
param tier string = 'enterprise'

@description('Memory of each instance, in MB. Every instance holds the whole permission set.')
@allowed([
  2048
  4096
])
param instanceMemoryMB int = 2048

@description('The most instances that the app scales out to.')
@minValue(1)
@maxValue(1000)
param maximumInstanceCount int = 40

@description('Instances that are kept running, and paid for, so that no check waits for a cold start. With zoneRedundant, 0 or at least 2.')
@minValue(0)
param alwaysReadyInstances int = 0

@description('Requests that one instance takes at once before another is started.')
@minValue(1)
@maxValue(1000)
param requestsPerInstance int = 100

@description('Gives each new secret an expiry, where Azure Policy demands one. 0 for none. Nothing stops working when it passes.')
@minValue(0)
@maxValue(3650)
param secretLifetimeDays int = 0

@description('The Cosmos DB account, if not the one named after the installation: a point-in-time restore makes a new one.')
param cosmosAccountName string = ''

@description('The most request units a second that Cosmos DB scales up to, in steps of 1000. 0 for a serverless account. An existing account cannot be changed this way.')
@minValue(0)
param autoscaleMaxThroughput int = 0

@description('Spreads the app, its storage and Cosmos DB over availability zones. Choose it at the first deployment.')
param zoneRedundant bool = false

@description('Whether Cosmos DB is zone redundant, if that differs from the rest. An account made by a restore is not.')
param cosmosZoneRedundant bool = zoneRedundant

@description('Replaces instances in batches at each deployment, in place of restarting all at once. This is a preview of Azure.')
param rollingUpdates bool = false

@description('Resource id of the subnet through which the app reaches everything: at least a /27, delegated to Microsoft.App/environments.')
param appSubnetId string = ''

@description('Resource id of the subnet for private endpoints. With it, Cosmos DB, the vault and storage close their public ones.')
param endpointSubnetId string = ''

@description('Resource ids of the private DNS zones for those endpoints, in any order. Leave out those that a policy links for you.')
param privateDnsZoneIds string[] = []

@description('Puts the function app itself behind a private endpoint, so that only your network can call it or publish to it.')
param privateApp bool = false

@description('Resource id of a Log Analytics workspace that you already have, in place of a new one.')
param existingWorkspaceId string = ''

@description('How long a new workspace keeps the logs, the audit log among them.')
@minValue(30)
@maxValue(730)
param logRetentionDays int = 90

@description('Sends the audit logs of Cosmos DB and the vault to the workspace.')
param diagnosticLogs bool = false

@description('Which decisions are logged.')
@allowed([
  'off'
  'denied'
  'all'
])
param decisionLog string = 'off'

@description('The mail address to notify of failed checks, damage, a rollback, a stale store marker, throttling and errors. Without it there are no alerts.')
param alertEmail string = ''

@description('Keeps Cosmos DB and the vault from being deleted.')
param deleteLocks bool = false

@description('Tags for every resource that takes them.')
param tags object = {}

// Several of the names must be unique in all of Azure.
var suffix = uniqueString(resourceGroup().id, name)
var appName = '${name}-${suffix}'
var baseUrl = 'https://${empty(customDomain) ? hosting.outputs.hostName : customDomain}'
var clientId = empty(existingClientId) ? entra!.outputs.clientId : existingClientId

// Each of these would deploy an installation that nobody can use.
var admins = empty(adminIds) && empty(existingClientId) ? fail('Give adminIds, or existingClientId.') : adminIds
var privateData = !empty(endpointSubnetId) && empty(appSubnetId) ? fail('endpointSubnetId needs appSubnetId.') : !empty(endpointSubnetId)
var privateSite = privateApp && empty(endpointSubnetId) ? fail('privateApp needs endpointSubnetId.') : privateApp

// Azure would refuse each of these halfway through a deployment.
var readyInstances = zoneRedundant && alwaysReadyInstances == 1 ? fail('With zoneRedundant, alwaysReadyInstances must be 0 or at least 2.') : alwaysReadyInstances
var maxThroughput = autoscaleMaxThroughput % 1000 != 0 ? fail('autoscaleMaxThroughput must be a multiple of 1000.') : autoscaleMaxThroughput

resource identity 'Microsoft.ManagedIdentity/userAssignedIdentities@2023-01-31' = {
  name: 'id-${name}'
  location: location
  tags: tags
}

module logs 'modules/logs.bicep' = {
  name: '${name}-logs'
  params: {
    name: name
    location: location
    tags: tags
    identityId: identity.id
    principalId: identity.properties.principalId
    existingWorkspaceId: existingWorkspaceId
    retentionDays: logRetentionDays
  }
}

module alerts 'modules/alerts.bicep' = if (!empty(alertEmail)) {
  name: '${name}-alerts'
  params: {
    name: name
    location: location
    tags: tags
    insightsId: logs.outputs.insightsId
    email: alertEmail
  }
}

module data 'modules/data.bicep' = {
  name: '${name}-data'
  params: {
    location: location
    tags: tags
    accountName: empty(cosmosAccountName) ? appName : cosmosAccountName
    vaultName: 'kv-${suffix}'
    principalId: identity.properties.principalId
    autoscaleMaxThroughput: maxThroughput
    zoneRedundant: cosmosZoneRedundant
    privateData: privateData
  }
}

module safeguards 'modules/safeguards.bicep' = {
  name: '${name}-safeguards'
  params: {
    accountName: data.outputs.accountName
    vaultName: data.outputs.vaultName
    workspaceId: logs.outputs.workspaceId
    deleteLocks: deleteLocks
    diagnosticLogs: diagnosticLogs
  }
}

module hosting 'modules/hosting.bicep' = {
  name: '${name}-hosting'
  params: {
    location: location
    tags: tags
    appName: appName
    storageName: 'st${suffix}'
    identityId: identity.id
    principalId: identity.properties.principalId
    instanceMemoryMB: instanceMemoryMB
    maximumInstanceCount: maximumInstanceCount
    alwaysReadyInstances: readyInstances
    requestsPerInstance: requestsPerInstance
    zoneRedundant: zoneRedundant
    rollingUpdates: rollingUpdates
    appSubnetId: appSubnetId
    privateData: privateData
    privateSite: privateSite
  }
}

module network 'modules/network.bicep' = if (privateData) {
  name: '${name}-network'
  params: {
    name: name
    location: location
    tags: tags
    subnetId: endpointSubnetId
    dnsZoneIds: privateDnsZoneIds
    privateSite: privateSite
    accountId: data.outputs.accountId
    accountSuffix: empty(cosmosAccountName) ? '' : '-${take(uniqueString(data.outputs.accountId), 6)}'
    vaultId: data.outputs.vaultId
    storageId: hosting.outputs.storageId
    siteId: hosting.outputs.siteId
  }
}

module entra 'modules/entra.bicep' = if (empty(existingClientId)) {
  name: '${name}-entra'
  params: {
    uniqueName: appName
    displayName: 'EntiHub Users & Permissions (${name})'
    baseUrl: baseUrl
    principalId: identity.properties.principalId
    adminIds: admins
    checkerIds: checkerIds
    userIds: userIds
    assignmentRequired: assignmentRequired
    resolveGroupOverage: resolveGroupOverage
    readDirectory: readDirectory
  }
}

// The settings come last: they need the registration's client id, and the registration needs the site's address.
resource settings 'Microsoft.Web/sites/config@2024-04-01' = {
  name: '${appName}/appsettings'
  properties: {
    AzureWebJobsStorage__accountName: hosting.outputs.storageName
    AzureWebJobsStorage__credential: 'managedidentity'
    AzureWebJobsStorage__clientId: identity.properties.clientId
    AzureWebJobsDisableHomepage: 'true'
    APPLICATIONINSIGHTS_CONNECTION_STRING: logs.outputs.connectionString
    APPLICATIONINSIGHTS_AUTHENTICATION_STRING: 'ClientId=${identity.properties.clientId};Authorization=AAD'
    // The host holds a whole body in memory before the handler sees who sent it. This is 1 MiB over the largest import.
    FUNCTIONS_REQUEST_BODY_SIZE_LIMIT: '34603008'
    // The handler shares the instance with the Functions host.
    GOMEMLIMIT: '${instanceMemoryMB * 5 / 8}MiB'
    AZURE_CLIENT_ID: identity.properties.clientId
    ENTIHUB_TENANT_ID: tenant().tenantId
    ENTIHUB_CLIENT_ID: clientId
    ENTIHUB_SCOPES: 'access_as_user'
    ENTIHUB_MEMBER_DOMAINS: join(memberDomains, ',')
    ENTIHUB_SUBJECT_AUDIENCES: join(subjectAudiences, ',')
    ENTIHUB_BASE_URL: baseUrl
    ENTIHUB_STORE: 'cosmos'
    ENTIHUB_COSMOS_ENDPOINT: data.outputs.cosmosEndpoint
    ENTIHUB_COSMOS_DATABASE: data.outputs.databaseName
    ENTIHUB_COSMOS_CONTAINER: data.outputs.containerName
    ENTIHUB_KEYVAULT_URL: data.outputs.vaultUrl
    ENTIHUB_SECRET_LIFETIME_DAYS: string(secretLifetimeDays)
    ENTIHUB_GRAPH_URL: resolveGroupOverage || readDirectory ? 'https://graph.microsoft.com' : ''
    ENTIHUB_TIER: tier
    ENTIHUB_DECISION_LOG: decisionLog
  }
  // The app must not switch to a database that it cannot reach yet.
  dependsOn: [
    network
  ]
}

output appName string = appName
output baseUrl string = baseUrl
output tenantId string = tenant().tenantId
output clientId string = clientId
output principalId string = identity.properties.principalId
