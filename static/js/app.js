// Behaviour that every page shares. It is all delegated, so it also serves what htmx swaps in.
(() => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];

  // A plot that is still being fetched or drawn would be a blank on the paper.
  function printWhenDrawn(triesLeft = 100) {
    const waiting = all(".htmx-request, .plot:not([data-drawn], .failed)").some((element) => element.clientWidth);
    if (waiting && triesLeft) setTimeout(printWhenDrawn, 200, triesLeft - 1);
    else window.print();
  }

  // Menus close on a click elsewhere and on Escape.
  document.addEventListener("click", (event) => {
    for (const menu of all("details.menu[open]")) menu.open = menu.contains(event.target);
    if (event.target.closest("[data-print]")) printWhenDrawn();
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    for (const menu of all("details.menu[open]")) {
      menu.open = false;
      menu.querySelector("summary").focus();
    }
  });

  // data-confirm on a form or on its button asks first; data-autosubmit sends a form when it changes.
  document.addEventListener("submit", (event) => {
    const question = event.submitter?.dataset.confirm || event.target.dataset.confirm;
    if (question && !confirm(question)) {
      event.preventDefault();
      event.stopPropagation();
    }
  }, true);
  document.addEventListener("change", (event) => {
    if (event.target.closest("[data-autosubmit]")) event.target.form?.requestSubmit();
  });

  // A double click sends a form once.
  const sentAt = new WeakMap();
  addEventListener("submit", (event) => {
    if (event.defaultPrevented || event.target.method !== "post") return;
    if (event.timeStamp - sentAt.get(event.target) < 1000) event.preventDefault();
    else sentAt.set(event.target, event.timeStamp);
  });

  // A live update never replaces a form that someone is filling in. Its guard tells them of the change.
  document.addEventListener("input", ({ target: { form } }) => form?.matches("[hx-post]") && (form.dataset.typed = ""));
  document.addEventListener("htmx:oobBeforeSwap", ({ detail }) => {
    if (detail.target.querySelector("form[data-typed], form:focus-within")) detail.shouldSwap = false;
  });

  // Tabs: role="tablist" holding buttons with role="tab" and aria-controls. The address remembers the choice.
  const tabsBeside = (tab) => all("[role=tab]", tab.closest("[role=tablist]"));

  function selectTab(chosen) {
    for (const tab of tabsBeside(chosen)) {
      tab.setAttribute("aria-selected", tab === chosen);
      tab.tabIndex = tab === chosen ? 0 : -1;
      document.getElementById(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
    }
    document.getElementById(chosen.getAttribute("aria-controls")).dispatchEvent(new Event("tabshown", { bubbles: true }));
  }

  function selectTabInAddress() {
    const tab = all("[role=tab]").find((each) => `#${each.getAttribute("aria-controls")}` === location.hash);
    if (tab) selectTab(tab);
    return tab;
  }

  document.addEventListener("click", (event) => {
    const tab = event.target.closest("[role=tab]");
    if (!tab) return;
    selectTab(tab);
    history.replaceState(history.state, "", `#${tab.getAttribute("aria-controls")}`);
  });
  document.addEventListener("keydown", (event) => {
    if (!event.target.matches("[role=tab]")) return;
    const tabs = tabsBeside(event.target);
    const at = tabs.indexOf(event.target);
    const next = { ArrowRight: (at + 1) % tabs.length, ArrowLeft: at - 1, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    tabs.at(next).focus();
    tabs.at(next).click();
  });
  addEventListener("hashchange", () => selectTabInAddress()?.scrollIntoView());
  document.addEventListener("htmx:load", ({ target }) => target.querySelector("[role=tablist]") && selectTabInAddress());

  // A table that scrolls must be reachable by keyboard.
  const scrollWatcher = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      if (target.scrollWidth > target.clientWidth || target.scrollHeight > target.clientHeight) target.tabIndex = 0;
      else target.removeAttribute("tabindex");
    }
  });
  document.addEventListener("htmx:load", () => all(".table-wrap").forEach((wrap) => scrollWatcher.observe(wrap)));

  // A page that has stopped updating must say so: silence would read as "no new faults".
  // A failed read stands until the same address answers, so that a poll can't hide a panel that never came.
  const failures = new Map();
  const ACTION = "action";

  function noteOutcome({ requestConfig: { verb, path } }, cause) {
    const source = verb === "get" ? path.split("?")[0] : ACTION;
    if (cause) failures.set(source, cause);
    else [source, ACTION].forEach((each) => failures.delete(each));
    const notice = document.getElementById("connection-notice");
    const text = failures.size ? `${[...failures.values()].at(-1)}, so this page may be out of date.` : "";
    if (notice.textContent !== text) notice.textContent = text;
    notice.hidden = !text;
  }
  for (const failure of ["htmx:sendError", "htmx:timeout"]) {
    document.addEventListener(failure, ({ detail }) => noteOutcome(detail, "The server can't be reached"));
  }
  document.addEventListener("htmx:responseError", ({ detail }) =>
    noteOutcome(detail, `The server answered with error ${detail.xhr.status}`));
  document.addEventListener("htmx:afterRequest", ({ detail }) => detail.successful && noteOutcome(detail));

  // When the session has ended, a panel's request lands on the sign-in page: show that whole, not inside the panel.
  document.addEventListener("htmx:beforeSwap", (event) => {
    const { xhr, pathInfo } = event.detail;
    const landed = new URL(xhr.responseURL || location.href);
    const asked = new URL(pathInfo.finalRequestPath || pathInfo.requestPath, location.href);
    if (landed.pathname !== asked.pathname && landed.searchParams.has("next")) {
      event.detail.shouldSwap = false;
      location.reload();
    }
  });
})();
