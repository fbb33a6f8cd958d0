function numberContents(pages) {
  document.querySelectorAll(".contents .page").forEach((span, i) => (span.textContent = pages[i]));
}

// Paper cannot scroll, so a formula or table that is too wide is set smaller.
function shrink(box) {
  let size = parseFloat(getComputedStyle(box).fontSize);
  while (size > 7 && box.scrollWidth > box.clientWidth + 1) box.style.fontSize = `${(size -= 0.5)}px`;
}

window.MathJax = {
  options: { enableMenu: false, enableAssistiveMml: false },
  chtml: { matchFontHeight: false },
  startup: {
    elements: [".math"],
    pageReady: async () => {
      if (document.querySelector(".math")) await MathJax.startup.defaultPageReady();
      await document.fonts.ready;
      document.querySelectorAll("div.math, :has(> table)").forEach(shrink);
      document.body.dataset.ready = "";
    },
  },
};
