(() => {
  const root = document.currentScript.parentElement;
  const { texts, frames } = JSON.parse(root.querySelector("script[type]").textContent);
  const fields = [...root.querySelectorAll("input, select")];
  const image = root.querySelector("img");
  const reading = root.querySelector(".explorer-reading");

  function update() {
    [image.src, image.alt, reading.textContent] = frames[fields.map((f) => f.value).join()];
    fields.forEach((field, i) => {
      const text = texts[i][field.value];
      field.parentElement.querySelector("b").textContent = text;
      if (field.type === "range") field.setAttribute("aria-valuetext", text);
    });
  }

  for (const field of fields) {
    field.disabled = false;
    field.addEventListener("input", update);
    field.addEventListener("change", update);
    // These keys would also turn the page of a book or of a slide deck.
    field.addEventListener("keydown", (event) => {
      if (/^(Arrow|Page|Home|End)/.test(event.key)) event.stopPropagation();
    });
  }
  // Going back to a page restores its controls after its scripts have run.
  addEventListener("pageshow", update);
  update();
})();
