// Package deploytest checks that the router, the OpenAPI document, functions/, the settings, the Bicep and the
// pipelines agree with each other. It has only tests.
//
// The Functions host, the Bicep compiler and an Azure Pipelines agent are not needed, and not used: the tests stand in
// for the little of each that the files rely on, and fail on anything that they do not understand.
package deploytest
