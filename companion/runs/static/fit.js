// Shrink a formula or a table that is wider than the screen, while it stays legible. What is still too wide
// scrolls in its own box, which the keyboard can reach.
{
  const SMALLEST = 0.7;
  const fit = () => {
    for (const box of document.querySelectorAll("article :is(.math, .text_html, .pst-scrollable-table-container)")) {
      const content = box.querySelector("mjx-math, table");
      if (!content) continue;
      content.style.zoom = "";
      const share = box.clientWidth / content.getBoundingClientRect().width;
      if (share < 1 && box.clientWidth) content.style.zoom = Math.max(0.98 * share, SMALLEST);
      const scrolls = box.clientWidth > 0 && share < SMALLEST;
      box.classList.toggle("scrolls", scrolls);
      scrolls ? box.setAttribute("tabindex", 0) : box.removeAttribute("tabindex");
    }
  };
  addEventListener("load", () => Promise.resolve(window.MathJax?.startup?.promise).then(fit));
  addEventListener("resize", fit);
  document.addEventListener("toggle", (event) => event.target.querySelector("mjx-math, table") && fit(), true);
}
