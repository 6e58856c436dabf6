// Draws every <div class="plot"> that has data-plot-url (a JSON figure) or data-plot (the id of a template with one).
// A figure is Plotly's {data, layout, config}; any "var(--token)" in it becomes the theme's colour.
// Plotly is fetched, and a plot drawn, only once the plot is laid out: a hidden tab costs nothing.
(() => {
  const plotlyUrl = document.currentScript.dataset.plotly;
  const SELECTOR = "[data-plot-url], [data-plot]";
  const TOUCH = matchMedia("(pointer: coarse)").matches;
  const figures = new WeakMap();
  const widths = new WeakMap();
  let plotlyLoaded;

  const AXIS = {
    gridcolor: "var(--grid)", linecolor: "var(--border)", zerolinecolor: "var(--border-strong)",
    automargin: true, exponentformat: "none", title: { standoff: 8, font: { size: 12, color: "var(--muted)" } },
    tickfont: { size: 11, color: "var(--muted)" }, ticklabelstandoff: 4,
  };
  const POLAR_AXIS = { gridcolor: "var(--grid)", linecolor: "var(--border)", tickfont: { size: 10, color: "var(--muted)" } };
  const TEMPLATE = {
    layout: {
      paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)",
      font: { family: "var(--font)", size: 12, color: "var(--text)" },
      colorway: ["var(--end-1)", "var(--end-2)", "var(--end-3)", "var(--seq-negative)", "var(--muted)"],
      margin: { l: 52, r: 16, t: 30, b: 40 },
      xaxis: AXIS, yaxis: AXIS,
      polar: { bgcolor: "rgba(0,0,0,0)", angularaxis: POLAR_AXIS, radialaxis: POLAR_AXIS },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", bgcolor: "rgba(0,0,0,0)" },
      hoverlabel: { bgcolor: "var(--surface)", bordercolor: "var(--border-strong)", font: { color: "var(--text)" }, namelength: -1 },
      modebar: { bgcolor: "rgba(0,0,0,0)", color: "var(--border-strong)", activecolor: "var(--accent)" },
    },
  };
  // The buttons are listed so that none that sends data elsewhere can ever appear.
  const BUTTONS = TOUCH ? ["zoom2d", "resetScale2d"] : ["zoom2d", "pan2d", "resetScale2d", "toImage"];
  const CONFIG = { displaylogo: false, showTips: false, modeBarButtons: [BUTTONS] };

  function loadPlotly() {
    plotlyLoaded ??= new Promise((resolve, reject) => {
      if (window.Plotly) return resolve();
      const script = Object.assign(document.createElement("script"), { src: plotlyUrl, onload: resolve });
      script.onerror = () => reject(new Error("the plotting library did not load"));
      document.head.append(script);
    });
    return plotlyLoaded;
  }

  function themed(value, style) {
    if (typeof value === "string") {
      const token = /^var\((--[\w-]+)\)$/.exec(value);
      return token ? style.getPropertyValue(token[1]).trim() : value;
    }
    if (Array.isArray(value)) return value.map((item) => themed(item, style));
    if (value && typeof value === "object" && !ArrayBuffer.isView(value)) {
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, themed(item, style)]));
    }
    return value;
  }

  // A round plot is never taller than it is wide, and paper has less height to spare than a screen.
  function sizeOf(element) {
    const { height = 320, polar } = figures.get(element).layout ?? {};
    const width = element.clientWidth || undefined;
    if (polar) return { width, height: Math.min(height, width ?? height) };
    return { width, height: "plotStatic" in element.dataset ? Math.round(height * 0.85) : height };
  }

  async function draw(element, figure) {
    figures.set(element, figure);
    await loadPlotly();
    const layout = { template: TEMPLATE, ...figure.layout, ...sizeOf(element) };
    const drawn = themed({ data: figure.data, layout }, getComputedStyle(element));
    if (TOUCH) drawn.layout.dragmode = false; // a finger scrolls the page
    if (element.classList.contains("failed")) element.replaceChildren();
    element.classList.remove("failed");
    const fixed = "plotStatic" in element.dataset ? { staticPlot: true } : {};
    await Plotly.react(element, drawn.data, drawn.layout, { ...CONFIG, ...figure.config, ...fixed });
    element.style.minHeight = "0";
    element.dataset.drawn = "";
    element.dispatchEvent(new CustomEvent("plot:drawn", { bubbles: true, detail: figure }));
  }

  async function fetchFigure(element) {
    if (!element.dataset.plotUrl) return JSON.parse(document.getElementById(element.dataset.plot).content.textContent);
    const response = await fetch(element.dataset.plotUrl, { headers: { Accept: "application/json" } });
    if (response.ok) return response.json();
    const problem = await response.json().catch(() => ({}));
    throw new Error(problem.detail || `the server answered with error ${response.status}`);
  }

  async function load(element, url) {
    if (url) element.dataset.plotUrl = url;
    const asked = element.dataset.plotUrl;
    try {
      const [figure] = await Promise.all([fetchFigure(element), loadPlotly()]);
      if (asked === element.dataset.plotUrl) await draw(element, figure);
    } catch (error) {
      window.Plotly?.purge(element);
      element.classList.add("failed");
      element.textContent = `This plot can't be drawn: ${error.message}`;
    }
  }

  const sizeWatcher = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      const width = target.clientWidth;
      const before = widths.get(target);
      if (!width || width === before) continue;
      widths.set(target, width);
      if (before === undefined) load(target);
      else if (target.layout) requestAnimationFrame(() => target.layout && Plotly.relayout(target, sizeOf(target)));
    }
  });

  function watch() {
    for (const element of document.querySelectorAll(SELECTOR)) {
      if (!element.hasAttribute("role")) element.setAttribute("role", "group");
      sizeWatcher.observe(element);
    }
  }

  document.addEventListener("htmx:load", watch);
  document.addEventListener("htmx:beforeCleanupElement", ({ target }) => {
    if (!target.matches?.(SELECTOR)) return;
    sizeWatcher.unobserve(target);
    window.Plotly?.purge(target);
  });
  document.addEventListener("themechange", () => {
    for (const element of document.querySelectorAll("[data-drawn]")) draw(element, figures.get(element));
  });
  window.Plots = { draw, load };
  watch();
})();
