// One app registration serves as the API, as the Admin UI's web client and as the CLI's public client.
// Where others manage Entra ID, they can deploy this module by itself.

extension graphV1

param uniqueName string
param displayName string
param baseUrl string

@description('The managed identity that the service runs as.')
param principalId string

param adminIds string[]
param checkerIds string[] = []
param userIds string[] = []
param assignmentRequired bool = false
param resolveGroupOverage bool = false
param readDirectory bool = false

// Assignments and consents refer to these ids: never change them.
var userRoleId = '1bb7e09c-351b-48eb-a6f1-1d03afb36663'
var checkerRoleId = '17d45040-ba90-4751-a0e8-060b7a4b64a6'
var adminRoleId = '18f356be-0f46-4351-841e-a46fdf23dae7'
var scopeId = 'cd178f72-d3bc-445d-9852-b04d7f7e260f'

var azureCliAppId = '04b07795-8ddb-461a-bbee-02f9e1bf7b46'
var graphAppId = '00000003-0000-0000-c000-000000000000'
// Without Member.Read.Hidden, Graph silently leaves hidden groups out of a person's groups. A filter that excludes
// the person's groups would then pass too many records.
var graphPermissions = union(
  resolveGroupOverage ? ['GroupMember.Read.All', 'Member.Read.Hidden', 'User.ReadBasic.All'] : [],
  readDirectory ? ['GroupMember.Read.All', 'Member.Read.Hidden', 'User.Read.All', 'Application.Read.All'] : []
)

var usersAndApps = [
  'User'
  'Application'
]

var api = {
  requestedAccessTokenVersion: 2
  oauth2PermissionScopes: [
    {
      id: scopeId
      value: 'access_as_user'
      // Another app that holds this scope acts with all the rights of its user, so a user cannot hand it out.
      type: 'Admin'
      isEnabled: true
      adminConsentDisplayName: 'Use EntiHub as the signed-in user'
      adminConsentDescription: 'Checks and changes EntiHub permissions with the rights of the signed-in user.'
    }
  ]
  preAuthorizedApplications: [
    {
      appId: azureCliAppId
      delegatedPermissionIds: [
        scopeId
      ]
    }
  ]
}

// What the service needs to tell a member from a guest, and to know which of a guest's names can be trusted.
var nameClaims = [
  {
    name: 'upn'
    additionalProperties: [
      'include_externally_authenticated_upn'
    ]
  }
  {
    name: 'email'
  }
  {
    name: 'xms_edov'
  }
  {
    name: 'acct'
  }
]
var appOnlyClaims = [
  {
    name: 'idtyp'
  }
]

module created 'client-id.bicep' = {
  name: '${uniqueName}-client-id'
  params: {
    uniqueName: uniqueName
    displayName: displayName
    api: api
  }
}

resource application 'Microsoft.Graph/applications@v1.0' = {
  uniqueName: uniqueName
  displayName: displayName
  signInAudience: 'AzureADMyOrg'
  identifierUris: [
    'api://${created.outputs.clientId}'
  ]
  api: api
  appRoles: [
    {
      id: userRoleId
      value: 'entihub.user'
      displayName: 'User'
      description: 'Signs in, and has the rights that the assignments give.'
      allowedMemberTypes: usersAndApps
      isEnabled: true
    }
    {
      id: checkerRoleId
      value: 'entihub.checker'
      displayName: 'Checker'
      description: 'Checks and reviews the rights of anyone, exports them and plans imports. The role changes nothing.'
      allowedMemberTypes: usersAndApps
      isEnabled: true
    }
    {
      id: adminRoleId
      value: 'entihub.admin'
      displayName: 'Global administrator'
      description: 'Is allowed everything in every domain, and manages API keys and history.'
      allowedMemberTypes: usersAndApps
      isEnabled: true
    }
  ]
  groupMembershipClaims: 'SecurityGroup'
  optionalClaims: {
    idToken: nameClaims
    accessToken: concat(nameClaims, appOnlyClaims)
  }
  web: {
    homePageUrl: '${baseUrl}/ui/'
    redirectUris: [
      '${baseUrl}/auth/callback'
      '${baseUrl}/ui/'
    ]
  }
  // For entihub login: through a browser, on any port, or with a device code.
  publicClient: {
    redirectUris: [
      'http://localhost'
    ]
  }
  isFallbackPublicClient: true

  // In place of a client secret, the Admin UI's sign-in presents a token of the managed identity.
  resource trustIdentity 'federatedIdentityCredentials@v1.0' = {
    name: '${application.uniqueName}/function-app'
    issuer: '${environment().authentication.loginEndpoint}${tenant().tenantId}/v2.0'
    subject: principalId
    audiences: [
      'api://AzureADTokenExchange'
    ]
  }
}

resource servicePrincipal 'Microsoft.Graph/servicePrincipals@v1.0' = {
  appId: application.appId
  appRoleAssignmentRequired: assignmentRequired
}

resource graph 'Microsoft.Graph/servicePrincipals@v1.0' existing = {
  appId: graphAppId
}

// Consent is given here for everyone, so that sign-in also works in tenants where users may not give it.
resource signInConsent 'Microsoft.Graph/oauth2PermissionGrants@v1.0' = {
  clientId: servicePrincipal.id
  resourceId: graph.id
  consentType: 'AllPrincipals'
  scope: 'openid profile email offline_access'
}

resource cliConsent 'Microsoft.Graph/oauth2PermissionGrants@v1.0' = {
  clientId: servicePrincipal.id
  resourceId: servicePrincipal.id
  consentType: 'AllPrincipals'
  scope: 'access_as_user'
}

resource admins 'Microsoft.Graph/appRoleAssignedTo@v1.0' = [
  for id in adminIds: {
    appRoleId: adminRoleId
    principalId: id
    resourceId: servicePrincipal.id
  }
]

resource checkers 'Microsoft.Graph/appRoleAssignedTo@v1.0' = [
  for id in checkerIds: {
    appRoleId: checkerRoleId
    principalId: id
    resourceId: servicePrincipal.id
  }
]

resource users 'Microsoft.Graph/appRoleAssignedTo@v1.0' = [
  for id in userIds: {
    appRoleId: userRoleId
    principalId: id
    resourceId: servicePrincipal.id
  }
]

resource readGroups 'Microsoft.Graph/appRoleAssignedTo@v1.0' = [
  for permission in graphPermissions: {
    appRoleId: filter(graph.appRoles, role => role.value == permission)[0].id
    principalId: principalId
    resourceId: graph.id
  }
]

output clientId string = application.appId
