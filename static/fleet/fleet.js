// Each bar leads to its events.
document.addEventListener("plot:drawn", ({ target }) => {
  target.removeAllListeners("plotly_click");
  target.on("plotly_click", ({ points }) => location.assign(points[0].customdata));
});
