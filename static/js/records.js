// The circuits' plots are shown, and so fetched, as they are scrolled to.
(() => {
  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) if (isIntersecting) target.firstElementChild.hidden = false;
  }, { rootMargin: "300px" });
  document.querySelectorAll(".plot-room").forEach((room) => watcher.observe(room));
})();
