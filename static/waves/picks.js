// Handles over the wave plots that move a pick, by pointer or by keyboard.
// The form's fields hold the truth: a handle writes to its field, and is drawn from it.
(() => {
  const SHORT_NAMES = { "First front": "Front", "From the fault": "Fault", "From the far end": "Far end" };
  const picks = new WeakMap();

  const valueOf = (field) => parseFloat(field.value || field.placeholder);
  const plotOf = (field) => field.closest(".wave-plot").querySelector(".plot");

  function frameOf(field) {
    const { margin, xaxis, width, height } = plotOf(field).layout;
    const [low, high] = xaxis.range;
    return { margin, height, low, high, usPerPixel: (high - low) / (width - margin.l - margin.r) };
  }

  // A reflection that was not found waits, greyed, over its plot until it is moved.
  function shownAt(field) {
    const { low, high } = frameOf(field);
    const waiting = low + (high - low) * (field.name.startsWith("far") ? 0.7 : 0.25);
    return Number.isFinite(valueOf(field)) ? valueOf(field) : waiting;
  }

  function place(field) {
    const pick = picks.get(field);
    if (!pick || !plotOf(field).layout) return;
    const { margin, height, low, high, usPerPixel } = frameOf(field);
    const at = shownAt(field);
    pick.hidden = at < low || at > high;
    pick.classList.toggle("unset", !Number.isFinite(valueOf(field)));
    Object.assign(pick.style, {
      left: `${margin.l + (at - low) / usPerPixel}px`, top: `${margin.t}px`, height: `${height - margin.t - margin.b}px`,
    });
    Object.assign(pick.firstChild, { ariaValueMin: low, ariaValueMax: high, ariaValueNow: at, ariaValueText: `${at.toFixed(3)} µs` });
  }

  function write(field, us) {
    field.value = us.toFixed(field.dataset.decimals);
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function move(field, fromUs, pixels) {
    const { low, high, usPerPixel } = frameOf(field);
    write(field, Math.min(Math.max(fromUs + pixels * usPerPixel, low + usPerPixel), high - usPerPixel));
  }

  function makePick(field) {
    const handle = document.createElement("div");
    Object.assign(handle, { tabIndex: 0, role: "slider", ariaLabel: field.ariaLabel, textContent: SHORT_NAMES[field.dataset.pick] });
    handle.addEventListener("pointerdown", (down) => {
      const before = shownAt(field);
      handle.setPointerCapture(down.pointerId);
      handle.onpointermove = (now) => move(field, before, now.clientX - down.clientX);
      handle.onlostpointercapture = () => (handle.onpointermove = null);
    });
    handle.addEventListener("keydown", (event) => {
      const pixels = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -20, PageUp: 20 }[event.key];
      if (!pixels) return;
      event.preventDefault();
      move(field, shownAt(field), pixels);
    });
    const pick = Object.assign(document.createElement("div"), { className: "pick no-print" });
    pick.append(handle);
    field.closest(".wave-plot").append(pick);
    picks.set(field, pick);
    plotOf(field).on("plotly_afterplot", () => place(field));
  }

  function attach(root) {
    for (const field of root?.querySelectorAll("[data-pick]") ?? []) {
      if (!plotOf(field)?.hasAttribute("data-drawn")) continue;
      if (!picks.has(field)) makePick(field);
      place(field);
    }
  }

  document.addEventListener("plot:drawn", ({ target }) => attach(target.closest(".wave-plot")));
  document.addEventListener("input", ({ target }) => target.dataset.pick && place(target));
  document.addEventListener("reset", ({ target }) => setTimeout(() => attach(target)));
  document.addEventListener("click", ({ target }) => {
    if (!target.dataset.burstS) return;
    write(target.closest(".wave-plot").querySelector("[data-pick]"), target.dataset.burstS * 1e6);
  });
})();
