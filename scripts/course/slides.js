const slides = [...document.querySelectorAll(".slide")];
let current = 0;

function show(index) {
  current = Math.max(0, Math.min(slides.length - 1, index));
  slides.forEach((slide, i) => slide.classList.toggle("current", i === current));
  document.getElementById("place").textContent = `${current + 1} / ${slides.length}`;
  history.replaceState(null, "", `#${current + 1}`);
}

// Fonts differ between machines, so the size that fits is found where the deck is shown.
function fit(body) {
  let size = parseFloat(getComputedStyle(body).fontSize);
  const overflows = (box) =>
    box.scrollHeight > box.clientHeight + 1 || box.scrollWidth > box.clientWidth + 1;
  const boxes = [body, ...body.querySelectorAll(".admonition")];
  while (size > 10 && boxes.some(overflows)) body.style.fontSize = `${--size}px`;
}

function scale() {
  const factor = Math.min(innerWidth / 1280, innerHeight / 720);
  document.documentElement.style.setProperty("--scale", factor);
}

const follow = () => show((parseInt(location.hash.slice(1)) || 1) - 1);
const on = () => show(current + 1);
const back = () => show(current - 1);
const keys = {
  ArrowRight: on, ArrowDown: on, PageDown: on, " ": on,
  ArrowLeft: back, ArrowUp: back, PageUp: back,
  Home: () => show(0),
  End: () => show(slides.length - 1),
  n: () => document.body.classList.toggle("notes"),
  f: () =>
    document.fullscreenElement ? document.exitFullscreen() : document.body.requestFullscreen(),
};
addEventListener("keydown", (event) => {
  if (event.key === "Escape") document.activeElement.blur(); // leave an explorer's control
  const action = keys[event.key] ?? keys[event.key.toLowerCase()];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target.matches("select") || (event.key === " " && event.target.matches("button"))) return;
  event.preventDefault();
  action();
});
document.getElementById("on").onclick = on;
document.getElementById("back").onclick = back;
addEventListener("resize", scale);
addEventListener("hashchange", follow);
scale();
follow();

window.MathJax = {
  options: { enableMenu: false },
  svg: { fontCache: "global" },
  startup: {
    elements: [".math"],
    pageReady: async () => {
      if (document.querySelector(".math")) await MathJax.startup.defaultPageReady();
      document.querySelectorAll(".body").forEach(fit);
      document.body.dataset.ready = "";
    },
  },
};
