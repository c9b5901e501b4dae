# Runs permissions.sh against one installation: as a service connection if there is one, or else with the API key in
# the secret variable entihubApiKey. Values go through env, because in a script's text they would become code.

parameters:
  - name: command
    type: string
    values: [plan, apply]
  - name: target
    type: object
  - name: connection
    type: string
    default: ''
  - name: file
    type: string
  - name: entities
    type: string
  - name: domain
    type: string
    default: ''
  - name: strict
    type: boolean
    default: false
  - name: accept
    type: string
    default: none

steps:
  - checkout: self
    path: permissions
  - download: current
    artifact: tools
  - ${{ if ne(parameters.connection, '') }}:
      - task: AzureCLI@2
        name: ${{ parameters.command }}
        displayName: Sign in and ${{ parameters.command }}
        inputs:
          azureSubscription: ${{ parameters.connection }}
          scriptType: bash
          scriptLocation: inlineScript
          inlineScript: bash "$TOOLS/permissions.sh" "$PERMISSIONS_COMMAND"
          workingDirectory: $(Pipeline.Workspace)/permissions
        env:
          TOOLS: $(Pipeline.Workspace)/tools
          PERMISSIONS_COMMAND: ${{ parameters.command }}
          PERMISSIONS_FILE: ${{ parameters.file }}
          PERMISSIONS_ENTITIES: ${{ parameters.entities }}
          PERMISSIONS_DOMAIN: ${{ parameters.domain }}
          PERMISSIONS_STRICT: ${{ parameters.strict }}
          PERMISSIONS_ACCEPT: ${{ parameters.accept }}
          PERMISSIONS_TARGET: ${{ parameters.target.name }}
          PERMISSIONS_IMPORTER: ${{ parameters.target.importer }}
          ${{ if parameters.target.variables }}:
            ${{ each variable in parameters.target.variables }}:
              PERMISSIONS_VAR_${{ variable.key }}: ${{ parameters.target.name }} ${{ variable.key }}=${{ variable.value }}
          ENTIHUB_BASE_URL: ${{ parameters.target.baseUrl }}
          ENTIHUB_CLIENT_ID: ${{ parameters.target.clientId }}
          PERMISSIONS_SIGN_IN: az
  - ${{ else }}:
      - bash: bash "$TOOLS/permissions.sh" "$PERMISSIONS_COMMAND"
        name: ${{ parameters.command }}
        displayName: Use the API key and ${{ parameters.command }}
        workingDirectory: $(Pipeline.Workspace)/permissions
        env:
          TOOLS: $(Pipeline.Workspace)/tools
          PERMISSIONS_COMMAND: ${{ parameters.command }}
          PERMISSIONS_FILE: ${{ parameters.file }}
          PERMISSIONS_ENTITIES: ${{ parameters.entities }}
          PERMISSIONS_DOMAIN: ${{ parameters.domain }}
          PERMISSIONS_STRICT: ${{ parameters.strict }}
          PERMISSIONS_ACCEPT: ${{ parameters.accept }}
          PERMISSIONS_TARGET: ${{ parameters.target.name }}
          PERMISSIONS_IMPORTER: ${{ parameters.target.importer }}
          ${{ if parameters.target.variables }}:
            ${{ each variable in parameters.target.variables }}:
              PERMISSIONS_VAR_${{ variable.key }}: ${{ parameters.target.name }} ${{ variable.key }}=${{ variable.value }}
          ENTIHUB_BASE_URL: ${{ parameters.target.baseUrl }}
          ENTIHUB_API_KEY: $(entihubApiKey)
