// Runs before the first paint, so that a dark control room never sees a white flash.
(() => {
  const root = document.documentElement;
  const systemDark = matchMedia("(prefers-color-scheme: dark)");
  const system = () => (systemDark.matches ? "dark" : "light");

  function apply() {
    root.dataset.theme = root.dataset.fixedTheme || localStorage.getItem("theme") || system();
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
  apply();
})();
