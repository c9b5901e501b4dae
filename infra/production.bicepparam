// Production in a landing zone. Replace the ids, names and addresses with those that your platform team gives you.
using 'main.bicep'

var spoke = '/subscriptions/00000000-0000-0000-0000-000000000001/resourceGroups/network/providers/Microsoft.Network/virtualNetworks/spoke'
var hub = '/subscriptions/00000000-0000-0000-0000-000000000002/resourceGroups'
var zones = '${hub}/dns/providers/Microsoft.Network/privateDnsZones'

param name = 'entihub'
param tags = {
  application: 'EntiHub'
  environment: 'production'
}

param existingClientId = '00000000-0000-0000-0000-000000000003'
param memberDomains = [
  'example.com'
]

param alwaysReadyInstances = 2
param autoscaleMaxThroughput = 10000
param zoneRedundant = true

param appSubnetId = '${spoke}/subnets/entihub-app'
param endpointSubnetId = '${spoke}/subnets/private-endpoints'
param privateApp = true
param privateDnsZoneIds = [
  '${zones}/privatelink.documents.azure.com'
  '${zones}/privatelink.vaultcore.azure.net'
  #disable-next-line no-hardcoded-env-urls
  '${zones}/privatelink.blob.core.windows.net'
  #disable-next-line no-hardcoded-env-urls
  '${zones}/privatelink.table.core.windows.net'
  '${zones}/privatelink.azurewebsites.net'
]

param secretLifetimeDays = 90
param deleteLocks = true

param existingWorkspaceId = '${hub}/management/providers/Microsoft.OperationalInsights/workspaces/central'
param diagnosticLogs = true
param decisionLog = 'denied'
param alertEmail = 'operations@example.com'
