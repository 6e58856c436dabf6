// A click must land on the card that the dispatcher aimed at, whatever the board does meanwhile.
(() => {
  // A pointer that has rested this long is aiming at nothing, and the newest cards come back into view.
  const AIMING_MS = 20000;
  const main = document.querySelector("main");
  let aimedAt, topBefore, resting;
  let scrolled = 0;

  document.addEventListener("click", (event) => {
    if (event.detail > 1 && event.target.closest("#board button")) {
      event.preventDefault();
      event.stopPropagation();
    }
  }, true);

  document.addEventListener("pointermove", ({ target, movementX, movementY }) => {
    const button = target.closest?.("#board button");
    if (button || movementX || movementY) aimedAt = button?.id;
    clearTimeout(resting);
    resting = setTimeout(letGo, AIMING_MS);
  });

  function letGo() {
    aimedAt = undefined;
    main.style.marginTop = main.style.marginBottom = "";
    scrollBy(0, -scrolled);
    scrolled = 0;
  }

  const top = () => document.getElementById(aimedAt)?.getBoundingClientRect().top;

  document.addEventListener("htmx:beforeSwap", ({ target }) => target.id === "board" && (topBefore = top()));
  document.addEventListener("htmx:afterSwap", ({ target }) => {
    if (target.id !== "board" || !(Math.abs(top() - topBefore) >= 1)) return;
    // The page is scrolled by as much as the button has moved, and given room where it can't be.
    const from = scrollY;
    main.style.marginBottom = "100vh";
    scrollBy(0, top() - topBefore);
    scrolled += scrollY - from;
    main.style.marginTop = `${Math.max(0, (parseFloat(main.style.marginTop) || 0) + topBefore - top())}px`;
  });
})();
