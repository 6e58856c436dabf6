// The waveform viewer. The server thins the curves and reads the cursors; this keeps the view, and its address.
(() => {
  const SHORTEST_MS = 1e-4;
  const started = new WeakSet();

  // Runs one job at a time, and then once more if it was asked for meanwhile: a drag never queues requests.
  function latestOnly(job) {
    let running = false, again = false;
    return async function run() {
      again = running;
      if (running) return;
      running = true;
      try {
        await job();
      } finally {
        running = false;
        if (again) run();
      }
    };
  }

  function start(viewer) {
    const one = (selector) => viewer.querySelector(selector);
    const all = (selector) => [...viewer.querySelectorAll(selector)];
    const state = JSON.parse(viewer.dataset.state);
    const [plot, layer] = [one(".plot"), one(".cursor-layer")];
    const width = () => state.range[1] - state.range[0];
    const short = (ms) => +ms.toFixed(Math.min(Math.max(Math.ceil(4 - Math.log10(width())), 3), 7));

    function query() {
      const { subject, range, cursors, cursor, show } = state;
      const times = { start_ms: range[0], end_ms: range[1], a_ms: cursors.a, b_ms: cursors.b };
      const asked = new URLSearchParams({ ...subject, cursor });
      for (const [name, ms] of Object.entries(times)) asked.set(name, short(ms));
      if (show) asked.set("show", show);
      if (one("[data-secondary]").checked) asked.set("secondary", "true");
      if (one("[data-source]")) asked.set("source", one("[data-source]").value);
      return asked;
    }

    async function fetched(url) {
      const problem = one("[data-problem]");
      try {
        const response = await fetch(`${url}?${query()}`, { headers: { Accept: "application/json" } });
        const answer = await response.json().catch(() => null);
        if (!response.ok || !answer) throw new Error(answer?.detail ?? "load the page again");
        problem.hidden = true;
        return answer;
      } catch (error) {
        Object.assign(problem, { hidden: false, textContent: `The view is out of date: ${error.message}.` });
        return null;
      }
    }

    const redraw = latestOnly(async () => {
      const figure = await fetched(viewer.dataset.figureUrl);
      if (!figure || !plot.isConnected) return;
      figure.layout.xaxis.range = [...state.range];
      await Plots.draw(plot, figure);
    });
    const read = latestOnly(async () => {
      for (const [name, html] of Object.entries((await fetched(viewer.dataset.readingsUrl)) ?? {})) {
        one(`[data-part=${name}]`).innerHTML = html;
      }
    });

    // Browsers limit how often the address may change.
    let addressing;
    function link() {
      one("[data-link]").href = `${viewer.dataset.pageUrl}?${query()}`;
      one("[data-export]").href = `${viewer.dataset.exportUrl}?${query()}`;
      clearTimeout(addressing);
      if (!("ownsAddress" in viewer.dataset)) return;
      addressing = setTimeout(() => history.replaceState(history.state, "", `?${query()}${location.hash}`), 200);
    }

    function placeCursors() {
      const { margin, xaxis: { range: [low, high] } } = plot.layout;
      layer.hidden = false;
      layer.style.inset = `0 ${margin.r}px ${margin.b}px ${margin.l}px`;
      for (const handle of layer.children) {
        const ms = state.cursors[handle.dataset.cursor];
        const outside = ms < low || ms > high;
        // One that is out of view waits at the edge, where it can still be taken.
        const inset = `${handle.dataset.cursor === (ms < low ? "a" : "b") ? 11 : 35}px`;
        handle.style.left = outside ? (ms < low ? inset : `calc(100% - ${inset})`) : `${(100 * (ms - low)) / (high - low)}%`;
        handle.classList.toggle("outside", outside);
        handle.classList.toggle("active", handle.dataset.cursor === state.cursor);
        Object.assign(handle, { ariaValueNow: short(ms), ariaValueText: `${short(ms)} ms` });
        Object.assign(handle, { ariaValueMin: short(state.whole[0]), ariaValueMax: short(state.whole[1]) });
      }
    }

    function moveCursor(name, ms) {
      state.cursor = name;
      state.cursors[name] = Math.min(Math.max(ms, state.whole[0]), state.whole[1]);
      placeCursors();
      read();
      link();
    }

    function show(low, high) {
      if (!(high - low >= SHORTEST_MS) || high - low > 20 * (state.whole[1] - state.whole[0]) + 100) return;
      state.range = [low, high];
      Plotly.relayout(plot, { "xaxis.range": [low, high] });
      redraw();
      link();
    }

    const pan = (share) => show(...state.range.map((ms) => ms + share * width()));
    const zoom = (scale, about) => show(...state.range.map((ms) => about + scale * (ms - about)));
    function timeAt({ clientX }) {
      const { left, width: pixels } = layer.getBoundingClientRect();
      return state.range[0] + (width() * (clientX - left)) / pixels;
    }

    for (const handle of layer.children) {
      const name = handle.dataset.cursor;
      handle.addEventListener("focus", () => name !== state.cursor && moveCursor(name, state.cursors[name]));
      handle.addEventListener("pointerdown", (down) => {
        handle.setPointerCapture(down.pointerId);
        handle.onpointermove = (now) => moveCursor(name, timeAt(now));
        handle.onlostpointercapture = () => (handle.onpointermove = null);
      });
      handle.addEventListener("keydown", (event) => {
        if (event.ctrlKey || event.metaKey || event.altKey) return;
        const now = state.cursors[name];
        const step = Math.max(Math.min(state.sampleMs, width() / 20), width() / 1000) * (event.shiftKey ? 10 : 1);
        const to = {
          ArrowLeft: now - step, ArrowDown: now - step, ArrowRight: now + step, ArrowUp: now + step,
          PageDown: now - state.cycleMs, PageUp: now + state.cycleMs, Home: state.range[0], End: state.range[1],
        }[event.key];
        const scale = { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
        if (to === undefined && !scale) return;
        event.preventDefault();
        if (scale) return zoom(scale, now);
        moveCursor(name, to);
        const at = state.cursors[name];
        if (at < state.range[0] || at > state.range[1]) show(at - width() / 2, at + width() / 2);
      });
    }

    plot.on("plotly_afterplot", placeCursors);
    plot.on("plotly_relayouting", placeCursors);
    plot.on("plotly_doubleclick", () => show(...state.whole));
    plot.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change) show(change["xaxis.range[0]"], change["xaxis.range[1]"]);
    });
    plot.addEventListener("click", (event) => {
      const ms = timeAt(event);
      if (ms >= state.range[0] && ms <= state.range[1]) moveCursor(state.cursor, ms);
    });
    // A plain wheel scrolls the page. With Ctrl, which is also what a pinch sends, it zooms.
    plot.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      zoom(event.deltaY > 0 ? 1.25 : 0.8, timeAt(event));
    }, { passive: false });

    viewer.addEventListener("click", async ({ target }) => {
      const { range, pan: share, scale, copy } = target.closest("button")?.dataset ?? {};
      const active = state.cursors[state.cursor];
      if (range) show(...state[range]);
      if (share) pan(+share);
      if (scale) zoom(+scale, active > state.range[0] && active < state.range[1] ? active : state.range[0] + width() / 2);
      if (copy === undefined) return;
      const { href } = one("[data-link]");
      try {
        await navigator.clipboard.writeText(href);
        target.textContent = "Copied";
        setTimeout(() => (target.textContent = "Copy that link"), 2000);
      } catch {
        prompt("The link to this view", href); // Only pages served over HTTPS may use the clipboard.
      }
    });
    viewer.addEventListener("change", ({ target }) => {
      if (target.matches("[data-find]")) return;
      if (target.matches("[data-show]")) state.show = all("[data-show]:checked").map((box) => box.value).join() || "none";
      if (!target.matches("[data-source]")) redraw();
      read();
      link();
    });
    one("[data-find]").addEventListener("input", ({ target }) => {
      const words = target.value.trim().toLowerCase();
      for (const label of all(".viewer-channels label")) label.hidden = !label.textContent.toLowerCase().includes(words);
      for (const group of all(".viewer-channels details")) group.open = !!words && !!group.querySelector("label:not([hidden])");
    });
    placeCursors();
  }

  document.addEventListener("plot:drawn", ({ target }) => {
    const viewer = target.closest(".viewer");
    if (!viewer || started.has(viewer)) return;
    started.add(viewer);
    start(viewer);
  });
})();
