// A link opens the detail that it points to, and printing opens all of it.
"use strict";
(() => {
  function reveal(hash) {
    const target = document.getElementById(hash.slice(1));
    const fold = target && (target.closest("details") ?? target.querySelector(":scope > details"));
    if (!fold) return;
    fold.open = true;
    target.scrollIntoView();
  }
  addEventListener("click", ({ target }) => reveal(target.closest("a")?.hash ?? ""));
  addEventListener("hashchange", () => reveal(location.hash));
  reveal(location.hash);

  let opened = [];
  addEventListener("beforeprint", () => {
    opened = [...opened, ...document.querySelectorAll("details:not([open])")];
    for (const fold of opened) fold.open = true;
  });
  addEventListener("afterprint", () => {
    for (const fold of opened.splice(0)) fold.open = false;
  });
})();
