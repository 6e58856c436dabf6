// Handles over the viewer's plot that move the prefault and fault windows, by pointer or by keyboard.
// The form "rerun" holds the truth: a handle writes to its two fields, and is drawn from them.
(() => {
  const NAMES = { prefault: "Prefault", fault: "Fault" };
  const form = () => document.getElementById("rerun");
  const layers = () => [...document.querySelectorAll(".window-layer")];

  // Each layer has its `record`, as the figure describes it. The fields count ms from that record's first sample.
  function fieldsOf({ terminal }, kind) {
    const fields = [...(form()?.querySelectorAll(`[data-window=${kind}]`) ?? [])];
    return fields.filter((field) => field.dataset.terminal === terminal);
  }

  const spanOf = (fields) => fields.map((field) => parseFloat(field.value || field.placeholder));

  function moved([start, end], part, byMs, record) {
    const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
    const shortest = Math.min(2 * record.rowMs, end - start);
    if (part === "start") return [clamp(start + byMs, 0, end - shortest), end];
    if (part === "end") return [start, clamp(end + byMs, start + shortest, record.lengthMs)];
    const shift = clamp(byMs, -start, record.lengthMs - end);
    return [start + shift, end + shift];
  }

  function write(record, kind, span) {
    const fields = fieldsOf(record, kind);
    fields.forEach((field, index) => (field.value = span[index].toFixed(1)));
    if (kind === "fault") form().elements.first_row.value = form().elements.last_row.value = "";
    fields[0].dispatchEvent(new Event("input", { bubbles: true }));
  }

  function makeHandle(layer, kind, part) {
    const { record } = layer;
    const handle = document.createElement("div");
    Object.assign(handle, { className: part === "bar" ? part : `edge ${part}`, tabIndex: 0, role: "slider" });
    Object.assign(handle, { ariaValueMin: 0, ariaValueMax: record.lengthMs.toFixed(1) });
    handle.ariaLabel = `${NAMES[kind]} window at ${record.terminal}${part === "bar" ? "" : `, ${part}`}`;
    if (part === "bar") handle.textContent = NAMES[kind];

    handle.addEventListener("pointerdown", (down) => {
      const before = spanOf(fieldsOf(record, kind));
      const [low, high] = layer.plot.layout.xaxis.range;
      const msPerPixel = (high - low) / layer.clientWidth;
      handle.setPointerCapture(down.pointerId);
      handle.onpointermove = (now) =>
        write(record, kind, moved(before, part, (now.clientX - down.clientX) * msPerPixel, record));
      handle.onlostpointercapture = () => (handle.onpointermove = null);
    });
    handle.addEventListener("keydown", (event) => {
      const rows = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -4, PageUp: 4 }[event.key];
      if (!rows) return;
      event.preventDefault();
      write(record, kind, moved(spanOf(fieldsOf(record, kind)), part, rows * record.rowMs, record));
    });
    return handle;
  }

  function makeLayer(plot, record) {
    const layer = Object.assign(document.createElement("div"), { className: "window-layer no-print", plot, record });
    for (const kind of Object.keys(NAMES)) {
      const box = Object.assign(document.createElement("div"), { className: `window ${kind}` });
      box.append(...["bar", "start", "end"].map((part) => makeHandle(layer, kind, part)));
      layer.append(box);
    }
    plot.after(layer);
    return layer;
  }

  function place({ plot, record, style, children }) {
    const { margin, xaxis } = plot.layout ?? {};
    if (!xaxis) return;
    Object.assign(style, { inset: `${record.top}px ${margin.r}px auto ${margin.l}px`, height: `${record.height}px` });
    const percent = (ms) => (100 * (ms - record.originMs - xaxis.range[0])) / (xaxis.range[1] - xaxis.range[0]);
    for (const [number, kind] of Object.keys(NAMES).entries()) {
      const box = children[number];
      const [start, end] = spanOf(fieldsOf(record, kind));
      box.hidden = !(start < end);
      if (box.hidden) continue;
      Object.assign(box.style, { left: `${percent(start)}%`, right: `${100 - percent(end)}%` });
      [start, start, end].forEach((ms, index) => {
        Object.assign(box.children[index], { ariaValueNow: ms, ariaValueText: `${start} to ${end} ms` });
      });
    }
  }

  function showChanges() {
    const changes = layers().flatMap((layer) => {
      const { record } = layer;
      place(layer);
      return Object.keys(NAMES)
        .map((kind) => [kind, fieldsOf(record, kind)])
        .filter(([, fields]) => fields.some((field) => field.value !== field.defaultValue))
        .map(([kind, fields]) => `${NAMES[kind]} at ${record.terminal}: ${spanOf(fields).join(" to ")} ms.`);
    });
    const notice = document.querySelector("[data-windows-moved]");
    if (!notice) return;
    notice.hidden = !changes.length;
    notice.firstElementChild.textContent = changes.join(" ");
  }

  document.addEventListener("plot:drawn", ({ target: plot, detail: { windows } }) => {
    if (!windows || !form()) return;
    const old = layers().filter((layer) => layer.plot === plot);
    for (const record of windows.filter((each) => fieldsOf(each, "fault").length)) {
      const at = old.findIndex((layer) => layer.record.terminal === record.terminal);
      if (at < 0) makeLayer(plot, record);
      else Object.assign(old.splice(at, 1)[0].record, record);
    }
    old.forEach((layer) => layer.remove());
    if (!plot.hasWindows) for (const name of ["afterplot", "relayouting"]) plot.on(`plotly_${name}`, () => layers().forEach(place));
    plot.hasWindows = true;
    showChanges();
  });
  document.addEventListener("input", ({ target }) => target.dataset.window && showChanges());
  document.addEventListener("reset", () => setTimeout(showChanges));
})();
