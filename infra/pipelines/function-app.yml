# The pipeline of this repository: it tests and builds the function app once and, on main, deploys that one package to
# each environment in turn. Replace the environments with your own; appName and baseUrl are outputs of main.bicep.

parameters:
  - name: environments
    type: object
    default:
      - name: test
        environment: entihub-app-test
        connection: entihub-test-deployer
        appName: entihub-test-example
        baseUrl: https://permissions-test.example.com
      - name: production
        environment: entihub-app-production
        connection: entihub-production-deployer
        appName: entihub-example
        baseUrl: https://permissions.example.com

trigger:
  batch: true
  branches:
    include: [main]

pr: [main]

pool:
  vmImage: ubuntu-latest

stages:
  - stage: build
    jobs:
      - job: build
        steps:
          - checkout: self
          - template: steps/go.yml
          # With TF_BUILD set, the CLI under test would annotate this run.
          - bash: env -u TF_BUILD make test
            name: test
            displayName: Test
          - bash: bash infra/lint.sh
            displayName: Check the Bicep
          - bash: go run ./internal/tools/stage -out "$BUILD_ARTIFACTSTAGINGDIRECTORY"
            displayName: Package
          - publish: $(Build.ArtifactStagingDirectory)/bin
            artifact: package

  - ${{ if eq(variables['Build.SourceBranch'], 'refs/heads/main') }}:
      - ${{ each target in parameters.environments }}:
          - stage: deploy_${{ target.name }}
            displayName: Deploy to ${{ target.name }}
            jobs:
              - deployment: publish_app
                environment: ${{ target.environment }}
                strategy:
                  runOnce:
                    deploy:
                      steps:
                        - download: current
                          artifact: package
                        - task: AzureFunctionApp@2
                          displayName: Deploy
                          inputs:
                            connectedServiceNameARM: ${{ target.connection }}
                            appType: functionAppLinux
                            isFlexConsumption: true
                            appName: ${{ target.appName }}
                            package: $(Pipeline.Workspace)/package/function-app.zip
                        # New role assignments take minutes to apply, and until then the answer is 503.
                        - bash: >-
                            curl --fail --silent --show-error --output /dev/null --max-time 30
                            --retry 40 --retry-delay 15 --retry-all-errors "$BASE_URL/api/v1/health"
                          displayName: Wait until it is healthy
                          env:
                            BASE_URL: ${{ target.baseUrl }}
