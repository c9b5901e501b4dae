# The pipeline of a team's own repository, beside its permissions.yaml. Replace the names, addresses and ids.

parameters:
  # Leave the default as it is, and give the codes in "Run pipeline": they then apply to that run only.
  - name: accept
    displayName: Warning codes to accept in this run, with commas between
    type: string
    default: none

trigger:
  # One run at a time, so that an older commit is never applied after a newer one.
  batch: true
  branches:
    include: [main]

# Azure Repos ignores this: add the pipeline to main's build validation policy.
pr: [main]

pool:
  vmImage: ubuntu-latest

resources:
  repositories:
    - repository: entihub
      type: git
      name: Platform/entihub
      ref: refs/heads/main

stages:
  - template: infra/pipelines/permissions.yml@entihub
    parameters:
      tests: permissions.tests.yaml
      entities: entities.yaml
      strict: true
      accept: ${{ parameters.accept }}
      environments:
        - name: test
          environment: entihub-test
          baseUrl: https://permissions-test.example.com
          clientId: 00000000-0000-0000-0000-000000000001
          checkerConnection: entihub-test-checker
          adminConnection: entihub-test-admin
          variables:
            SALES_ADMINS: 00000000-0000-0000-0000-000000000003
        - name: production
          environment: entihub-production
          baseUrl: https://permissions.example.com
          clientId: 00000000-0000-0000-0000-000000000002
          checkerConnection: entihub-production-checker
          adminConnection: entihub-production-admin
          variables:
            SALES_ADMINS: 00000000-0000-0000-0000-000000000004
