// One installation of EntiHub Users & Permissions, in one resource group. docs/deployment.md walks through it.
// Everything signs in as one managed identity, so no setting and no output holds a secret.

@description('Names the installation, as in entihub-test. Lower-case letters, digits and hyphens, starting with a letter.')
@minLength(3)
@maxLength(24)
param name string = 'entihub'

@description('A region that offers Flex Consumption.')
param location string = resourceGroup().location

@description('Object ids of the users, groups and service principals that get the role entihub.admin.')
@minLength(1)
param adminIds string[]

@description('Object ids of those that get the role entihub.checker.')
param checkerIds string[] = []

@description('Object ids of those that get the role entihub.user.')
param userIds string[] = []

@description('Has Entra ID itself turn away anyone without a role. The service refuses them either way, and says which role to ask for.')
param assignmentRequired bool = false

@description('The domains of your own users, as in contoso.com. No guest is matched by an address in one of them.')
param memberDomains string[] = []

@description('Client ids of the data services that pass on the tokens of their users, as the subjects of checks.')
param subjectAudiences string[] = []

@description('Lets the service ask Microsoft Graph for the groups of users who are in more than 200. Deploying this takes a Privileged Role Administrator.')
param resolveGroupOverage bool = false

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

@description('Instances that are kept running, and paid for, so that no check waits for a cold start.')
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

// Several of the names must be unique in all of Azure.
var suffix = uniqueString(resourceGroup().id, name)
var appName = '${name}-${suffix}'
var monitoringMetricsPublisher = '3913510d-42f4-4e42-8a64-420c390055eb'
var baseUrl = 'https://${empty(customDomain) ? hosting.outputs.hostName : customDomain}'

resource identity 'Microsoft.ManagedIdentity/userAssignedIdentities@2023-01-31' = {
  name: 'id-${name}'
  location: location
}

resource workspace 'Microsoft.OperationalInsights/workspaces@2023-09-01' = {
  name: 'log-${name}'
  location: location
  properties: {
    sku: {
      name: 'PerGB2018'
    }
    retentionInDays: 90
  }
}

resource insights 'Microsoft.Insights/components@2020-02-02' = {
  name: 'appi-${name}'
  location: location
  kind: 'web'
  properties: {
    Application_Type: 'web'
    WorkspaceResourceId: workspace.id
    // The connection string is then only an address: nobody can write audit lines with it.
    DisableLocalAuth: true
  }
}

resource writeTelemetry 'Microsoft.Authorization/roleAssignments@2022-04-01' = {
  name: guid(insights.id, identity.id, monitoringMetricsPublisher)
  scope: insights
  properties: {
    roleDefinitionId: subscriptionResourceId('Microsoft.Authorization/roleDefinitions', monitoringMetricsPublisher)
    principalId: identity.properties.principalId
    principalType: 'ServicePrincipal'
  }
}

module data 'modules/data.bicep' = {
  name: '${name}-data'
  params: {
    location: location
    accountName: empty(cosmosAccountName) ? appName : cosmosAccountName
    vaultName: 'kv-${suffix}'
    principalId: identity.properties.principalId
  }
}

module hosting 'modules/hosting.bicep' = {
  name: '${name}-hosting'
  params: {
    location: location
    appName: appName
    storageName: 'st${suffix}'
    identityId: identity.id
    principalId: identity.properties.principalId
    instanceMemoryMB: instanceMemoryMB
    maximumInstanceCount: maximumInstanceCount
    alwaysReadyInstances: alwaysReadyInstances
    requestsPerInstance: requestsPerInstance
  }
}

module entra 'modules/entra.bicep' = {
  name: '${name}-entra'
  params: {
    uniqueName: appName
    displayName: 'EntiHub Users & Permissions (${name})'
    baseUrl: baseUrl
    principalId: identity.properties.principalId
    adminIds: adminIds
    checkerIds: checkerIds
    userIds: userIds
    assignmentRequired: assignmentRequired
    resolveGroupOverage: resolveGroupOverage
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
    APPLICATIONINSIGHTS_CONNECTION_STRING: insights.properties.ConnectionString
    APPLICATIONINSIGHTS_AUTHENTICATION_STRING: 'ClientId=${identity.properties.clientId};Authorization=AAD'
    // The handler shares the instance with the Functions host.
    GOMEMLIMIT: '${instanceMemoryMB * 5 / 8}MiB'
    AZURE_CLIENT_ID: identity.properties.clientId
    ENTIHUB_TENANT_ID: tenant().tenantId
    ENTIHUB_CLIENT_ID: entra.outputs.clientId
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
    ENTIHUB_GRAPH_URL: resolveGroupOverage ? 'https://graph.microsoft.com' : ''
    ENTIHUB_TIER: tier
  }
}

output appName string = appName
output baseUrl string = baseUrl
output tenantId string = tenant().tenantId
output clientId string = entra.outputs.clientId
