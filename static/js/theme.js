// Runs before the first paint, so that a dark control room never sees a white flash.
(() => {
  const root = document.documentElement;
  const systemDark = matchMedia("(prefers-color-scheme: dark)");
  const system = () => (systemDark.matches ? "dark" : "light");

  // Paper is light. Plots hold their colours, so they are drawn again for it.
  function apply(event) {
    const isForPaper = event?.type === "beforeprint" || matchMedia("print").matches;
    const theme = isForPaper ? "light" : root.dataset.fixedTheme || localStorage.getItem("theme") || system();
    if (theme === root.dataset.theme) return;
    root.dataset.theme = theme;
    document.dispatchEvent(new Event("themechange"));
  }

  document.addEventListener("click", (event) => {
    if (!event.target.closest("[data-theme-toggle]")) return;
    const wanted = root.dataset.theme === "dark" ? "light" : "dark";
    if (wanted === system()) localStorage.removeItem("theme");
    else localStorage.setItem("theme", wanted);
    apply();
  });
  systemDark.addEventListener("change", apply);
  matchMedia("print").addEventListener("change", apply);
  for (const moment of ["beforeprint", "afterprint"]) addEventListener(moment, apply);
  apply();
})();
