// Browsers print no backgrounds, so the dark theme's pale text would vanish on paper.
(() => {
  const page = document.documentElement.dataset;
  let theme;
  addEventListener("beforeprint", () => ([theme, page.theme] = [theme ?? page.theme, "light"]));
  addEventListener("afterprint", () => ([page.theme, theme] = [theme ?? page.theme, undefined]));
})();

// Phones hide their scroll bars, so mark whatever has more to show at one side.
addEventListener("DOMContentLoaded", () => {
  const article = document.querySelector("article");
  if (!article) return;
  const side = (e) =>
    e.scrollWidth > e.clientWidth + 2 && /auto|scroll/.test(getComputedStyle(e).overflowX) &&
    (e.scrollLeft + e.clientWidth < e.scrollWidth - 2 ? "right" : "left");
  function mark(elements) {
    const sides = elements.map(side); // all reading before any writing, or each would lay out anew
    elements.forEach((e, i) => (sides[i] ? (e.dataset.more = sides[i]) : delete e.dataset.more));
  }
  const markAll = () =>
    mark([...article.querySelectorAll("div, pre, table, dt, section, span.math, mjx-container")]);
  new ResizeObserver(() => requestAnimationFrame(markAll)).observe(article);
  article.addEventListener("scroll", (event) => mark([event.target]), true);
});
