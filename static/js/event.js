// The event page: it keeps itself up to date, but never over what someone is typing.
(() => {
  const region = () => document.getElementById("event");
  const typedIn = new Set();
  let refreshing = false;

  async function refresh() {
    if (refreshing) return;
    refreshing = true;
    const { eventUrl } = region().dataset;
    history.replaceState(null, "", eventUrl + location.search + location.hash);
    // Held at its height while its panels load again, so that the reader's place on the page stays.
    document.body.style.minHeight = `${document.body.offsetHeight}px`;
    try {
      await htmx.ajax("GET", eventUrl + location.search, { target: region(), select: "#event", swap: "outerHTML" });
      document.getElementById("stale-notice").hidden = true;
      document.getElementById("announcer").textContent = document.getElementById("answer").textContent;
    } finally {
      refreshing = false;
      setTimeout(() => (document.body.style.minHeight = ""), 3000);
    }
  }

  const isTyping = () => "typed" in region().dataset || [...typedIn].some((form) => form.isConnected);

  document.addEventListener("input", ({ target: { form } }) => {
    if (form?.matches("[method=post], [hx-post]")) typedIn.add(form);
  });
  document.addEventListener("reset", ({ target }) => typedIn.delete(target));
  document.addEventListener("event-stale", () => {
    if (isTyping()) document.getElementById("stale-notice").hidden = false;
    else refresh();
  });

  document.addEventListener("click", ({ target }) => {
    if (target.closest("[data-refresh-event]")) refresh();
    const zoom = target.closest("[data-zoom]");
    if (!zoom) return;
    for (const button of zoom.parentElement.children) button.setAttribute("aria-pressed", button === zoom);
    window.Plotly?.relayout(zoom.dataset.zoom, { "xaxis.range": zoom.dataset.range.split(",").map(Number) });
  });

  // A change of unit keeps the open tab.
  document.addEventListener("submit", (event) => {
    if (!event.target.matches("[data-ruler]")) return;
    event.preventDefault();
    if (isTyping() && !confirm("This drops what you have entered on the page. Go on?")) return event.target.reset();
    history.replaceState(null, "", `?${new URLSearchParams(new FormData(event.target))}${location.hash}`);
    refresh();
  });

  // Blank fields mean the default, and a feeder has more of them than a server takes in one form.
  document.addEventListener("formdata", ({ target, formData }) => {
    if (target.id !== "rerun") return;
    for (const [name, value] of [...formData]) if (value === "") formData.delete(name);
  });

  // A long table of rows opens at the fault window.
  document.addEventListener("htmx:load", ({ target }) => {
    for (const wrap of target.querySelectorAll(".table-wrap.tall")) {
      const first = wrap.querySelector("tr.chosen");
      if (first) wrap.scrollTop = first.offsetTop - wrap.clientHeight / 3;
    }
  });
})();
