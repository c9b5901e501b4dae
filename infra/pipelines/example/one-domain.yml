# The pipeline of a team that owns one domain and has API keys in place of service connections. Each variable group
# holds one secret variable, entihubApiKey.

parameters:
  # Leave the default as it is, and give the codes in "Run pipeline": they then apply to that run only.
  - name: accept
    displayName: Warning codes to accept in this run, with commas between
    type: string
    default: none

trigger:
  batch: true
  branches:
    include: [main]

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
      file: sales.yaml
      domain: Sales
      tests: permissions.tests.yaml
      strict: true
      accept: ${{ parameters.accept }}
      environments:
        - name: production
          environment: entihub-sales
          baseUrl: https://permissions.example.com
          checkerKeyGroup: entihub-sales-checker
          adminKeyGroup: entihub-sales-admin
          # The name of the key in adminKeyGroup.
          importer: sales-pipeline
