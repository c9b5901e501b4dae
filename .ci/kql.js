// Runs Microsoft's KQL analyzer for internal/tests/deploytest. The two files define the global Kusto.
/// <reference path="node_modules/@kusto/language-service-next/bridge.d.ts" />
/// <reference path="node_modules/@kusto/language-service-next/Kusto.Language.Bridge.d.ts" />
for (const file of ["bridge.min.js", "Kusto.Language.Bridge.min.js"]) {
  require(`@kusto/language-service-next/${file}`);
}

/**
 * Returns the errors and warnings of a query on the traces table of Application Insights.
 * @param {string} query
 * @returns {string}
 */
exports.analyze = (query) => {
  const traces = "let traces = datatable(timestamp: datetime, message: string)[];\n";
  const diagnostics = Kusto.Language.KustoCode.ParseAndAnalyze(traces + query)?.GetDiagnostics();
  if (!diagnostics) return "the analyzer returned nothing";
  return Array.from({ length: diagnostics.Count }, (_, i) => diagnostics.getItem(i).Message).join(" ");
};
