// Draw each slider chart as wide as its box. The box is watched, not the window, because the
// theme's sidebars change its width after a resize, and with no resize at all.
for (const box of document.querySelectorAll("div.explorer")) {
  const spec = JSON.parse(box.querySelector("script").textContent);
  const holder = box.appendChild(document.createElement("div"));
  const fitted = { ...spec, autosize: { type: "fit-x", contains: "padding" } };
  vegaEmbed(holder, fitted, { actions: false, renderer: "svg" }).then(({ view }) => {
    new ResizeObserver(() => view.width(holder.clientWidth).runAsync()).observe(holder);
  });
}
