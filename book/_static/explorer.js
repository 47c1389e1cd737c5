// Draw each slider chart as wide as the page allows.
for (const box of document.querySelectorAll("div.explorer")) {
  const spec = JSON.parse(box.querySelector("script").textContent);
  const fitted = { ...spec, width: "container", autosize: { type: "fit-x", contains: "padding" } };
  vegaEmbed(box.appendChild(document.createElement("div")), fitted, { actions: false, renderer: "svg" });
}
