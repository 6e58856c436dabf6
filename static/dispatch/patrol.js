// Prints the patrol sheet in the largest type that fits one page.
(() => {
  // Letter is the shorter paper: 279 mm less the margins, with some to spare.
  const PAGE_HEIGHT_PX = (240 * 96) / 25.4;
  const sheet = document.querySelector(".sheet");

  addEventListener("beforeprint", () => {
    sheet.classList.add("on-paper");
    for (let percent = 120; percent >= 60; percent -= 5) {
      sheet.firstElementChild.style.zoom = `${percent}%`;
      if (sheet.offsetHeight <= PAGE_HEIGHT_PX) break;
    }
  });
  addEventListener("afterprint", () => {
    sheet.classList.remove("on-paper");
    sheet.firstElementChild.style.zoom = "";
  });
})();
