# The stages that check a permissions file, plan it against each environment and, on the main branch, apply it.
# example/azure-pipelines.yml uses it, and docs/pipelines.md explains the set-up.

parameters:
  - name: file
    type: string
    default: permissions.yaml
  # The team's own expectations, for `entihub permissions test`. Empty for none.
  - name: tests
    type: string
    default: ''
  # The entity definitions, which replace the stored ones before the file is imported. Empty to leave those alone.
  - name: entities
    type: string
    default: ''
  # The one domain that the file replaces. Empty for the whole set.
  - name: domain
    type: string
    default: ''
  # Makes every warning of a plan fail the run.
  - name: strict
    type: boolean
    default: false
  # The warning codes that this run accepts, with commas between, or none.
  - name: accept
    type: string
    default: none
  # In the order of promotion. Each has a name (letters, digits and _), an Azure DevOps environment and a baseUrl, and
  # either clientId, checkerConnection and adminConnection, or checkerKeyGroup and adminKeyGroup. It may have
  # variables, which fill ${NAME} in the file, and an importer, whom the plan warns of locking out.
  - name: environments
    type: object
  - name: mainBranch
    type: string
    default: refs/heads/main
  # The alias of this repository among the pipeline's resources.
  - name: repository
    type: string
    default: entihub

stages:
  - stage: check
    displayName: Check the file
    jobs:
      - job: check
        steps:
          - checkout: self
            path: permissions
          - checkout: ${{ parameters.repository }}
            path: entihub
          - template: steps/go.yml
          - bash: |
              set -eu
              go build -buildvcs=false -o "$TOOLS/entihub" ./cmd/entihub
              cp infra/pipelines/permissions.sh "$TOOLS/"
            displayName: Build the CLI
            workingDirectory: $(Pipeline.Workspace)/entihub
            env:
              CGO_ENABLED: '0'
              TOOLS: $(Build.ArtifactStagingDirectory)/tools
          - bash: bash "$TOOLS/permissions.sh" check
            displayName: Validate and test
            workingDirectory: $(Pipeline.Workspace)/permissions
            env:
              TOOLS: $(Build.ArtifactStagingDirectory)/tools
              PERMISSIONS_FILE: ${{ parameters.file }}
              PERMISSIONS_ENTITIES: ${{ parameters.entities }}
              PERMISSIONS_DOMAIN: ${{ parameters.domain }}
              PERMISSIONS_ACCEPT: ${{ parameters.accept }}
              PERMISSIONS_TESTS: ${{ parameters.tests }}
              PERMISSIONS_RESULTS: $(Common.TestResultsDirectory)
              ${{ each target in parameters.environments }}:
                ${{ if target.variables }}:
                  ${{ each variable in target.variables }}:
                    PERMISSIONS_VAR_${{ target.name }}_${{ variable.key }}: ${{ target.name }} ${{ variable.key }}=${{ variable.value }}
          - ${{ if ne(parameters.tests, '') }}:
              - task: PublishTestResults@2
                displayName: Publish the test results
                condition: succeededOrFailed()
                inputs:
                  testResultsFormat: JUnit
                  testResultsFiles: permissions*.xml
                  searchFolder: $(Common.TestResultsDirectory)
                  testRunTitle: Permissions
          - publish: $(Build.ArtifactStagingDirectory)/tools
            artifact: tools
            displayName: Keep the CLI for the later stages

  # Each stage waits for the one before it, so an environment is planned only once the one before it has the change.
  - ${{ each target in parameters.environments }}:
      - stage: plan_${{ target.name }}
        displayName: Plan for ${{ target.name }}
        jobs:
          - job: plan
            ${{ if target.checkerKeyGroup }}:
              variables:
                - group: ${{ target.checkerKeyGroup }}
            steps:
              - template: steps/call.yml
                parameters:
                  command: plan
                  target: ${{ target }}
                  connection: ${{ target.checkerConnection }}
                  file: ${{ parameters.file }}
                  entities: ${{ parameters.entities }}
                  domain: ${{ parameters.domain }}
                  strict: ${{ parameters.strict }}
                  accept: ${{ parameters.accept }}

      # Left out of other runs altogether, so that a pull request never asks for the admin's credentials.
      - ${{ if eq(variables['Build.SourceBranch'], parameters.mainBranch) }}:
          - stage: apply_${{ target.name }}
            displayName: Apply to ${{ target.name }}
            dependsOn: plan_${{ target.name }}
            jobs:
              - deployment: apply
                environment: ${{ target.environment }}
                variables:
                  - name: plannedRevision
                    value: $[ stageDependencies.plan_${{ target.name }}.plan.outputs['plan.revision'] ]
                  - ${{ if target.adminKeyGroup }}:
                      - group: ${{ target.adminKeyGroup }}
                strategy:
                  runOnce:
                    deploy:
                      steps:
                        - template: steps/call.yml
                          parameters:
                            command: apply
                            target: ${{ target }}
                            connection: ${{ target.adminConnection }}
                            file: ${{ parameters.file }}
                            entities: ${{ parameters.entities }}
                            domain: ${{ parameters.domain }}
                            strict: ${{ parameters.strict }}
                            accept: ${{ parameters.accept }}
