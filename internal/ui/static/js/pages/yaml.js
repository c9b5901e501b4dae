// System › YAML: download the permissions and definitions, or replace them with files after seeing the plan.

import { pageUrl } from "../url.js";
import { call } from "../api.js";
import { setChildren, h } from "../dom.js";
import { may, me, refreshMe } from "../me.js";
import { submitButton } from "../parts/buttons.js";
import { changeCounts } from "../parts/changes.js";
import { yamlDownloadButton } from "../parts/download.js";
import { field, onSubmit, textInput } from "../parts/fields.js";
import { callout, page } from "../parts/page.js";
import { renderPlan } from "../parts/plan.js";
import { region } from "../parts/region.js";
import { withSuggestions } from "../parts/suggest.js";
import { draft, yamlSource } from "../parts/yaml-source.js";

export function yamlPage() {
  return page(
    {
      title: "YAML",
      crumbs: ["System"],
      lead: "Keep permissions in source control, and carry them from one environment to the next.",
    },
    exportCard(),
    importCard({
      intro: "An import replaces every assignment, or every assignment of one domain: what the file leaves out is " +
        "removed. You see the plan first.",
      domain: domainChoice("Domain to replace", draft.domain),
      mayApply: (domain) => me.globalAdmin || (domain ? may.manageDomain(domain) : me.adminDomains.length > 0),
      onApplied: refreshMe,
    }));
}

/** @param {string} label */
function domainChoice(label, start = "") {
  const control = may.seeEverything()
    ? textInput("domain", start, { placeholder: "All domains" })
    : h("select.control", { name: "domain" },
      me.adminDomains.map((domain) => h("option", { value: domain, selected: domain === start }, domain)));
  const element = field(label,
    control instanceof HTMLInputElement ? withSuggestions(control, () => ({ field: "domain" })) : control);
  return { element, value: () => control.value.trim() };
}

function exportCard() {
  const domain = domainChoice("Domain to export");
  const outcome = h("div.outcome");
  return h("section.card.padded.stack.export", null,
    h("div.stack.tight", null,
      h("h2", null, "Export"),
      h("p.muted", null, "Entity definitions, if there are any, come as a second file. A backup needs both.")),
    h("div.row.end", null, domain.element, yamlDownloadButton(() => ({ domain: domain.value() }), outcome)),
    outcome);
}

/**
 * @param {object} options
 * @param {string} options.intro
 * @param {ReturnType<typeof domainChoice>} [options.domain]
 * @param {boolean} [options.recovery]
 * @param {(domain?: string) => boolean} options.mayApply
 * @param {(result: Plan) => void} options.onApplied
 */
export function importCard({ intro, domain, recovery, mayApply, onApplied }) {
  // A plan belongs to the bytes and the domain that it was made from, so it goes as soon as either changes.
  const discardPlan = () => {
    plan.clear();
    setChildren(done);
  };
  const yaml = yamlSource(discardPlan);
  const done = h("div.outcome", { role: "status", tabindex: -1 });
  const replan = () => void plan.load();
  const plan = region(async (signal) => {
    await yaml.checkUnchanged();
    return renderPlan(proposal(), replan, signal);
  }, { source: yaml.source });

  /** @returns {import("../parts/plan.js").Proposal} */
  function proposal() {
    const [body, onlyDomain] = [yaml.body(), domain?.value()];
    return {
      send: (attempt) =>
        call("POST", "/permissions/yaml", { ...attempt, query: { ...attempt.query, domain: onlyDomain }, body }),
      replaces: true,
      recovery,
      source: yaml.source(),
      previewOnly: !mayApply(onlyDomain),
      onApplied(result) {
        yaml.clear();
        setChildren(done, applied(result)).focus();
        onApplied(result);
      },
    };
  }

  const form = h("form.stack", null,
    yaml.element, h("div.row.end", null, domain?.element, submitButton("Preview changes")));
  domain?.element.addEventListener("input", () => {
    draft.domain = domain.value();
    discardPlan();
  });
  onSubmit(form, async () => {
    discardPlan();
    await plan.load();
    plan.element.focus({ preventScroll: true });
    plan.element.scrollIntoView({ block: "nearest" });
  });
  return h("section.card.padded.stack.import", null,
    h("div.stack.tight", null, h("h2", null, "Import"), h("p.muted", null, intro)), form, plan.element, done);
}

/** @param {Plan} result */
function applied(result) {
  return callout("good", h("div.row", null,
    h("strong", null, `Imported as revision ${result.revision}.`),
    changeCounts(result),
    h("a", { href: pageUrl("permissions") }, "See the permissions")));
}
