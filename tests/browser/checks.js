// What can be wrong inside a page. Each check returns a list of "kind: detail".
window.checks = (() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const brief = (text) => text.trim().replace(/\s+/g, " ").slice(0, 100);
  const report = (kind, selector, isWrong, detail = (e) => e.textContent) =>
    all(selector).filter(isWrong).map((e) => `${kind}: ${brief(detail(e))}`);

  // The words that a reader sees, apart from code and typeset mathematics.
  function prose() {
    const article = (document.querySelector("article") ?? document.body).cloneNode(true);
    article.querySelectorAll("pre, code, script, style, .math").forEach((e) => e.remove());
    return article.textContent;
  }

  function leftOver(kind, pattern) {
    return [...prose().matchAll(pattern)].map((found) => `${kind}: ${brief(found[0])}`);
  }

  return {
    async unfold() {
      await window.MathJax?.startup?.promise;
      all("details").forEach((e) => (e.open = true));
      all(".toggle-hidden").forEach((e) => e.classList.remove("toggle-hidden"));
      await Promise.allSettled(all("img").map((e) => ((e.loading = "eager"), e.decode())));
    },

    content: () => [
      ...report("unrendered mathematics", ".math", (e) => !e.querySelector("mjx-container")),
      // MathJax shows an unknown command in red, and does not count it as an error.
      ...report("unrendered mathematics", "mjx-merror, merror, mtext[mathcolor=red]", () => true),
      ...leftOver("unrendered mathematics", /\\[a-zA-Z]{2,}.{0,30}|\\[([].{0,30}|\$[^\s\d$][^$\n]{0,40}\$/g),
      ...leftOver("unrendered markup", /\{(glue|numref|cite|ref|eq|doc|prf)\b[:\w]*\}.{0,30}/g),
      // Sphinx fills in the file's address where there is no alt text.
      ...report("no alt text", "img", (e) => !e.alt.trim() || /\.(png|svg|jpe?g|webp|gif)$/.test(e.alt), (e) => e.src),
      ...report("broken image", "img", (e) => !e.naturalWidth, (e) => e.src),
      ...report("warning in an output", ".cell_output .stderr, .cell_output .traceback", () => true),
      ...report("warning in an output", ".cell_output pre", (e) => /\.py:\d+: \w*Warning|^Traceback/m.test(e.textContent)),
      ...report("debris in an output", ".cell_output pre", (e) =>
        /np\.(float|int)\d+\(|<[\w.]+.* at 0x|<Figure size|<Axes|\d+%\|.*\||\/(home|tmp|Users)\/|site-packages/.test(e.textContent)),
    ],

    // The page must not scroll sideways, nor cut off what a reader cannot scroll to.
    async overflow() {
      await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
      await Promise.allSettled(document.getAnimations().map((a) => a.finished));
      for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame);
      const width = document.documentElement.clientWidth;
      const sticksOut = (e) => e.getBoundingClientRect().right > width + 1;
      const scrolls = (e) => /auto|scroll/.test(getComputedStyle(e).overflowX);
      const reachable = (e) =>
        e.tagName !== "ARTICLE" && (scrolls(e) || reachable(e.parentElement));
      const found = report("sideways scrolling", "article *", (e) =>
        sticksOut(e) && !sticksOut(e.parentElement) && !e.closest("mjx-assistive-mml") && !reachable(e.parentElement),
        (e) => `<${e.tagName.toLowerCase()}> ${e.textContent}`);
      const box = (e) => e.getBoundingClientRect();
      const overlap = (a, b) =>
        Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
        Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
      found.push(
        ...report("no cue to scroll", "article *", (e) =>
          e.scrollWidth > e.clientWidth + 2 && scrolls(e) && getComputedStyle(e).maskImage === "none"),
        ...report("faded for nothing", ".math, mjx-container", (e) =>
          getComputedStyle(e).maskImage !== "none" &&
          [...e.querySelectorAll("mjx-math, svg")].every((m) => box(m).width < e.clientWidth)),
        ...report("clipped equation", ".math > .eqno", (e) =>
          [...e.parentElement.querySelectorAll("mjx-math, svg")].some((m) => overlap(box(e), box(m)))),
        // The appendices' tables of sentences become paragraphs on purpose.
        ...report("collapsed table", "article table:has(td)", (e) =>
          getComputedStyle(e.querySelector("td")).display === "block" &&
          !e.closest("#differences-from-the-papers, #package-reference")),
      );
      const needed = document.documentElement.scrollWidth;
      return needed > width ? [`sideways scrolling: ${needed} pixels`, ...found] : found;
    },
  };
})();
