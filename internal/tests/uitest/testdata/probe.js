// Runs in the page under test. Each step answers {problem} while the page is not yet as the test expects.
(() => {
  const squeeze = (text) => text.replace(/\s+/g, " ").trim();
  const inFront = () => [...document.querySelectorAll("dialog[open]")].at(-1) ?? document.body;
  const visible = (selector) =>
    [...inFront().querySelectorAll(selector)].filter((element) => element.checkVisibility());
  const labelText = (label) =>
    squeeze((label.querySelector("input + span") ?? label).textContent).replace(" (optional)", "");
  const nameOf = (element) => element.getAttribute("aria-label") ??
    (element.labels?.[0] ? labelText(element.labels[0]) : squeeze(element.textContent));

  // "Grant 2 › Read" is looked for under the legend "Grant 2".
  function find(selector, path) {
    const [name, legend] = path.split(" › ").reverse();
    const inPlace = (element) => !legend || element.closest("fieldset")?.querySelector("legend").textContent === legend;
    if (document.querySelector("[aria-busy]")) throw new Error("the page is still busy");
    const element = visible(selector).filter(inPlace).find((candidate) =>
      nameOf(candidate) === name || candidate.dataset.user === name);
    if (!element) throw new Error(`there is no "${name}" among ${JSON.stringify(visible(selector).map(nameOf))}`);
    return element;
  }

  const steps = {
    centreOf(name) {
      // Until a new page has its styles and has been painted, its buttons may move and Chromium drops clicks.
      if (document.readyState !== "complete" || performance.getEntriesByName("first-contentful-paint").length === 0) {
        throw new Error("the page is not painted yet");
      }
      const element = find("button:enabled, a[href], summary, input[type=radio], input[type=checkbox], [role=option]",
        name);
      element.scrollIntoView({ block: "center" });
      const box = element.getClientRects()[0];
      const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
      if (!element.contains(document.elementFromPoint(x, y))) throw new Error(`"${name}" is covered`);
      return { x, y };
    },
    selectText(label) {
      const control = find("input:enabled, textarea:enabled", label);
      control.focus();
      control.select();
    },
    leaveField: () => document.activeElement.blur(),
    choose(label, choice) {
      const control = find("select, input[type=date]", label);
      control.value = control.options ? [...control.options].find((option) => option.text === choice).value : choice;
      for (const type of ["input", "change"]) control.dispatchEvent(new Event(type, { bubbles: true }));
    },
    valueOf(label) {
      const control = find("input, textarea, select", label);
      return control.type === "checkbox" ? String(control.checked) : control.value;
    },
    rowsOf(label) {
      const cells = (row) =>
        [...row.querySelectorAll("td:not(.tools)")].map((cell) => squeeze(cell.innerText).replace("– None", "-"));
      return [...find("table", label).tBodies[0].rows].map((row) => cells(row).join(" | "));
    },
    text: () => squeeze(inFront().innerText),
    textsOf: (selector) => visible(selector).map((element) => squeeze(element.textContent)),
    focus: (name) => find("button", name).focus(),
    focused() {
      const { top, bottom } = document.activeElement.getBoundingClientRect();
      const name = nameOf(document.activeElement);
      if (bottom <= 0 || top >= innerHeight) throw new Error(`the focus is off the screen, on "${name}"`);
      return name;
    },
    async violations() {
      if (document.querySelector("[aria-busy]")) throw new Error("the page is still busy");
      const { violations } = await axe.run({ resultTypes: ["violations"], preload: false });
      return violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
    },
    requests: () => performance.getEntriesByType("resource").map((entry) => entry.name),
    address: () => location.pathname + location.search,
    overflow() {
      if (document.querySelector("[aria-busy]")) throw new Error("the page is still busy");
      return [document.documentElement, ...visible(".scroll, .body")]
        .some((element) => element.scrollWidth > element.clientWidth);
    },
    background: () => getComputedStyle(document.body).backgroundColor,
    clipboard: () => navigator.clipboard.readText(),
  };

  return async (step, ...parameters) => {
    try {
      return { value: await steps[step](...parameters) };
    } catch (error) {
      return { problem: error.message };
    }
  };
})()
