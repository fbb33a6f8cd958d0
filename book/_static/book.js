// Browsers print no backgrounds, so the dark theme's pale text would vanish on paper.
(() => {
  const page = document.documentElement.dataset;
  let theme;
  addEventListener("beforeprint", () => ([theme, page.theme] = [theme ?? page.theme, "light"]));
  addEventListener("afterprint", () => ([page.theme, theme] = [theme ?? page.theme, undefined]));
})();
