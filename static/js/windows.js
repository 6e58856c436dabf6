// Handles over a waveform plot that move the prefault and fault windows, by pointer or by keyboard.
// The form "rerun" holds the truth: a handle writes to its two fields, and is drawn from them.
(() => {
  const NAMES = { prefault: "Prefault", fault: "Fault" };
  const BAR_PX = 18;
  const form = () => document.getElementById("rerun");
  const waveforms = () => [...document.querySelectorAll(".waveform[data-terminal]")];

  function fieldsOf(waveform, kind) {
    const fields = [...(form()?.querySelectorAll(`[data-window=${kind}]`) ?? [])];
    return fields.filter((field) => field.dataset.terminal === waveform.dataset.terminal);
  }

  const spanOf = (fields) => fields.map((field) => parseFloat(field.value || field.placeholder));
  const lengthMs = (waveform) => waveform.dataset.length * 1000;
  const rowMs = (waveform) => 250 / waveform.dataset.frequency;

  function moved([start, end], part, byMs, waveform) {
    const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
    const shortest = Math.min(2 * rowMs(waveform), end - start);
    if (part === "start") return [clamp(start + byMs, 0, end - shortest), end];
    if (part === "end") return [start, clamp(end + byMs, start + shortest, lengthMs(waveform))];
    const shift = clamp(byMs, -start, lengthMs(waveform) - end);
    return [start + shift, end + shift];
  }

  function write(waveform, kind, span) {
    const fields = fieldsOf(waveform, kind);
    fields.forEach((field, index) => (field.value = span[index].toFixed(1)));
    if (kind === "fault") form().elements.first_row.value = form().elements.last_row.value = "";
    fields[0].dispatchEvent(new Event("input", { bubbles: true }));
  }

  function makeHandle(waveform, kind, part) {
    const handle = document.createElement("div");
    Object.assign(handle, { className: part === "bar" ? part : `edge ${part}`, tabIndex: 0, role: "slider" });
    Object.assign(handle, { ariaValueMin: 0, ariaValueMax: lengthMs(waveform).toFixed(1) });
    handle.ariaLabel = `${NAMES[kind]} window at ${waveform.dataset.terminal}${part === "bar" ? "" : `, ${part}`}`;
    if (part === "bar") handle.textContent = NAMES[kind];

    handle.addEventListener("pointerdown", (down) => {
      const before = spanOf(fieldsOf(waveform, kind));
      const [low, high] = waveform.querySelector(".plot").layout.xaxis.range;
      const msPerPixel = (high - low) / waveform.querySelector(".window-layer").clientWidth;
      handle.setPointerCapture(down.pointerId);
      handle.onpointermove = (now) =>
        write(waveform, kind, moved(before, part, (now.clientX - down.clientX) * msPerPixel, waveform));
      handle.onlostpointercapture = () => (handle.onpointermove = null);
    });
    handle.addEventListener("keydown", (event) => {
      const rows = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -4, PageUp: 4 }[event.key];
      if (!rows) return;
      event.preventDefault();
      write(waveform, kind, moved(spanOf(fieldsOf(waveform, kind)), part, rows * rowMs(waveform), waveform));
    });
    return handle;
  }

  function makeLayer(waveform) {
    const layer = Object.assign(document.createElement("div"), { className: "window-layer no-print" });
    for (const kind of Object.keys(NAMES)) {
      const box = Object.assign(document.createElement("div"), { className: `window ${kind}` });
      box.append(...["bar", "start", "end"].map((part) => makeHandle(waveform, kind, part)));
      layer.append(box);
    }
    waveform.append(layer);
    waveform.querySelector(".plot").on("plotly_afterplot", () => place(waveform));
  }

  function place(waveform) {
    const layer = waveform.querySelector(".window-layer");
    const { margin, xaxis } = waveform.querySelector(".plot").layout ?? {};
    if (!layer || !xaxis) return;
    layer.style.inset = `${margin.t - BAR_PX}px ${margin.r}px ${margin.b}px ${margin.l}px`;
    const percent = (ms) => (100 * (ms - xaxis.range[0])) / (xaxis.range[1] - xaxis.range[0]);
    for (const kind of Object.keys(NAMES)) {
      const box = layer.querySelector(`.window.${kind}`);
      const [start, end] = spanOf(fieldsOf(waveform, kind));
      box.hidden = !(start < end);
      if (box.hidden) continue;
      Object.assign(box.style, { left: `${percent(start)}%`, right: `${100 - percent(end)}%` });
      [start, start, end].forEach((ms, index) => {
        Object.assign(box.children[index], { ariaValueNow: ms, ariaValueText: `${start} to ${end} ms` });
      });
    }
  }

  function showChanges() {
    const changes = waveforms().flatMap((waveform) => {
      place(waveform);
      return Object.keys(NAMES)
        .map((kind) => [kind, fieldsOf(waveform, kind)])
        .filter(([, fields]) => fields.some((field) => field.value !== field.defaultValue))
        .map(([kind, fields]) => `${NAMES[kind]} at ${waveform.dataset.terminal}: ${spanOf(fields).join(" to ")} ms.`);
    });
    const notice = document.querySelector("[data-windows-moved]");
    if (!notice) return;
    notice.hidden = !changes.length;
    notice.firstElementChild.textContent = changes.join(" ");
  }

  document.addEventListener("plot:drawn", ({ target }) => {
    const waveform = target.closest(".waveform[data-terminal]");
    if (!waveform || !form()) return;
    if (!waveform.querySelector(".window-layer")) makeLayer(waveform);
    showChanges();
  });
  document.addEventListener("input", ({ target }) => target.dataset.window && showChanges());
  document.addEventListener("reset", () => setTimeout(showChanges));
})();
