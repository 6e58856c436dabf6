// Turns <select data-picker="URL"> into a box that searches. The select stays, hidden, and is what the form sends.
(() => {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  let count = 0;

  function upgrade(select) {
    const list = make("ul", { id: `picker-${++count}`, role: "listbox", ariaLabel: "Matches", hidden: true });
    const input = make("input", { type: "text", role: "combobox", autocomplete: "off", id: select.id, required: select.required });
    const chips = make("div", { className: "row" });
    const box = make("div", { className: "picker" });
    const blank = [...select.options].find((option) => !option.value);
    const likely = [...select.querySelectorAll("optgroup option")].map((option) => [option.value, option.text]);
    let asked = 0;
    let timer;

    input.placeholder = blank && !select.required ? blank.text : "Type to search";
    input.ariaExpanded = false;
    input.setAttribute("aria-controls", list.id);
    for (const name of ["aria-label", "aria-describedby", "aria-invalid", "form"]) {
      if (select.hasAttribute(name)) input.setAttribute(name, select.getAttribute(name));
    }
    select.removeAttribute("id");
    Object.assign(select, { hidden: true, required: false });
    select.before(box);
    box.append(input, list, ...(select.multiple ? [chips] : []));

    function showChosen() {
      const chosen = [...select.selectedOptions].filter((option) => option.value);
      input.value = select.multiple ? "" : (chosen[0]?.text ?? "");
      input.setCustomValidity("");
      if (!select.multiple) return;
      input.required &&= !chosen.length;
      chips.replaceChildren(...chosen.map((option) => make("button", {
        type: "button", className: "small", textContent: `${option.text} ×`, ariaLabel: `Remove ${option.text}`,
        onclick: () => { option.selected = false; changed(); input.focus(); },
      })));
    }

    function changed() {
      close();
      showChosen();
      for (const kind of ["input", "change"]) select.dispatchEvent(new Event(kind, { bubbles: true }));
    }

    function choose({ dataset: { value }, textContent }) {
      const known = [...select.options].find((option) => option.value === value);
      (known ?? select.appendChild(new Option(textContent, value))).selected = true;
      changed();
    }

    function close() {
      asked++;
      clearTimeout(timer);
      list.hidden = true;
      input.ariaExpanded = false;
      input.removeAttribute("aria-activedescendant");
    }

    function highlight(item) {
      for (const each of list.children) each.ariaSelected = each === item;
      input.setAttribute("aria-activedescendant", item.id);
      item.scrollIntoView({ block: "nearest" });
    }

    async function search(text) {
      const turn = ++asked;
      let [choices, remark] = [text ? [] : likely, "The list can't be fetched. Reload the page."];
      try {
        const found = await (await fetch(`${select.dataset.picker}?q=${encodeURIComponent(text)}`)).json();
        choices = [...new Map([...choices, ...found.choices])];
        remark = found.has_more ? "Type more to narrow the list." : choices.length ? "" : "Nothing matches.";
      } catch { /* The remark says so. */ }
      if (turn !== asked) return;
      list.replaceChildren(...choices.map(([value, textContent], at) => {
        const item = make("li", { role: "option", id: `${list.id}-${at}`, textContent });
        item.dataset.value = value;
        return item;
      }));
      if (remark) list.append(make("li", { role: "option", ariaDisabled: true, textContent: remark }));
      list.hidden = false;
      input.ariaExpanded = true;
      if (text && choices.length) highlight(list.firstChild);
    }

    input.addEventListener("click", () => { input.select(); search(""); });
    input.addEventListener("input", () => {
      // Words that were typed and not chosen must not pass for the earlier choice.
      input.setCustomValidity(input.value ? "Choose one from the list." : "");
      if (!select.multiple) select.value = "";
      close();
      timer = setTimeout(search, 120, input.value);
    });
    input.addEventListener("keydown", (event) => {
      const items = list.hidden ? [] : [...list.querySelectorAll("[data-value]")];
      const at = items.findIndex((item) => item.ariaSelected === "true");
      const next = { ArrowDown: at + 1, ArrowUp: Math.max(at, 0) - 1 }[event.key];
      if (event.key === "Escape") close();
      else if (event.key === "Enter" && at >= 0) choose(items[at]);
      else if (next === undefined) return;
      else if (items.length) highlight(items.at(next % items.length));
      else search(input.validity.customError ? input.value : "");
      event.preventDefault();
    });
    input.addEventListener("change", (event) => {
      event.stopPropagation();
      if (!input.value && !select.multiple) changed();
    });
    input.addEventListener("blur", close);
    list.addEventListener("mousedown", (event) => event.preventDefault());
    list.addEventListener("click", (event) => {
      event.preventDefault();
      if (event.target.matches("[data-value]")) choose(event.target);
    });
    select.form?.addEventListener("reset", () => setTimeout(showChosen));
    showChosen();
  }

  const upgradeAll = () => document.querySelectorAll("select[data-picker]:not([hidden])").forEach(upgrade);
  document.addEventListener("htmx:load", upgradeAll);
  upgradeAll();
})();
