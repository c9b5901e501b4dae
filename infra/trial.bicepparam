// A trial: serverless, on public endpoints, with nothing kept running. ADMIN_ID is your own object id.
using 'main.bicep'

param name = 'entihub-test'
param adminIds = [
  readEnvironmentVariable('ADMIN_ID')
]
