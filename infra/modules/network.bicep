// Private endpoints, on a subnet and in DNS zones that belong to the platform team.

param name string
param location string
param tags object
param subnetId string
param dnsZoneIds string[]
param privateSite bool
param accountId string

@description('Ends the name of the endpoint for Cosmos DB. Azure cannot point an endpoint at another account, so each account needs its own.')
param accountSuffix string

param vaultId string
param storageId string
param siteId string

// zone is the part of the DNS zone's name that follows "privatelink.".
var dataTargets = [
  { group: 'Sql', zone: 'documents', id: accountId }
  { group: 'vault', zone: 'vaultcore', id: vaultId }
  { group: 'blob', zone: 'blob', id: storageId }
  { group: 'table', zone: 'table.core', id: storageId }
]
var siteTargets = [
  { group: 'sites', zone: 'azurewebsites', id: siteId }
]
var targets = concat(dataTargets, privateSite ? siteTargets : [])
var zonesOfTargets = map(targets, target => filter(dnsZoneIds, id => contains(toLower(id), '/privatelink.${target.zone}.')))

resource endpoints 'Microsoft.Network/privateEndpoints@2024-05-01' = [
  for target in targets: {
    name: 'pe-${name}-${toLower(target.group)}${target.group == 'Sql' ? accountSuffix : ''}'
    location: location
    tags: tags
    properties: {
      subnet: {
        id: subnetId
      }
      privateLinkServiceConnections: [
        {
          name: target.group
          properties: {
            privateLinkServiceId: target.id
            groupIds: [
              target.group
            ]
          }
        }
      ]
    }
  }
]

// In many landing zones a policy adds these itself, so an endpoint whose zone was not given gets none.
resource dnsRecords 'Microsoft.Network/privateEndpoints/privateDnsZoneGroups@2024-05-01' = [
  for (zones, i) in zonesOfTargets: if (!empty(zones)) {
    parent: endpoints[i]
    name: 'default'
    properties: {
      privateDnsZoneConfigs: [
        {
          name: 'default'
          properties: {
            privateDnsZoneId: empty(zones) ? null : first(zones)
          }
        }
      ]
    }
  }
]
