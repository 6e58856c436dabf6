// A record's plots are fetched as they are scrolled to, and fetched again, in more detail, on every zoom.
(() => {
  const form = document.getElementById("record-window");
  const plots = [...document.querySelectorAll(".plot-room > .plot")];
  const inSight = new Set();
  const listening = new WeakSet();
  let query = form ? location.search : "";

  function refresh(plot) {
    const url = plot.dataset.plotUrl.split("?")[0] + query;
    if (plot.hidden) {
      plot.dataset.plotUrl = url;
      plot.hidden = false;
    } else if (url !== plot.dataset.plotUrl) {
      Plots.load(plot, url);
    }
  }

  function show(start, end) {
    form.elements.start_ms.value = start;
    form.elements.end_ms.value = end;
    query = start === "" && end === "" ? "" : `?${new URLSearchParams({ start_ms: start, end_ms: end })}`;
    history.replaceState(history.state, "", location.pathname + query);
    inSight.forEach(refresh);
  }

  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      const plot = target.firstElementChild;
      if (isIntersecting) refresh(plot);
      inSight[isIntersecting ? "add" : "delete"](plot);
    }
  }, { rootMargin: "300px" });
  plots.forEach((plot) => watcher.observe(plot.parentElement));
  if (!form) return;

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    show(form.elements.start_ms.value, form.elements.end_ms.value);
  });
  form.addEventListener("click", (event) => {
    if (!event.target.matches("[data-window]")) return;
    event.preventDefault();
    const asked = new URL(event.target.href).searchParams;
    show(asked.get("start_ms") ?? "", asked.get("end_ms") ?? "");
  });
  document.addEventListener("plot:drawn", ({ target: plot }) => {
    if (listening.has(plot)) return;
    listening.add(plot);
    plot.on("plotly_doubleclick", () => show("", ""));
    plot.on("plotly_relayout", (change) => {
      if (!("xaxis.range[0]" in change)) return;
      const [start, end] = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
      const decimals = Math.min(Math.max(Math.ceil(3 - Math.log10(end - start)), 0), 7);
      show(start.toFixed(decimals), end.toFixed(decimals));
    });
  });
})();
