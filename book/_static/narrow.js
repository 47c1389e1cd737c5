// On a narrow screen, nobody must take part of a result for all of it. A table first tries a
// narrower form. Whatever still does not fit says that it scrolls.
(() => {
  const article = document.querySelector("article.bd-article");
  if (!article) return;
  const make = (tag, className, textContent = "") =>
    Object.assign(document.createElement(tag), { className, textContent });
  const overflows = (box) => box.scrollWidth > box.clientWidth + 1;

  function wrap(className, first, ...others) {
    const box = make("div", className);
    first.before(box);
    box.append(first, ...others);
    return box;
  }

  // Copy a table, with each of the paper's values above ours and not beside it.
  function paired(table) {
    const copy = table.cloneNode(true);
    const sides = [...(copy.tHead?.rows ?? [])].find((row) => /\bpaper\s+ours\b/.test(row.textContent));
    if (!sides) return null;
    // We count columns from the right, since the labels on the left may span several rows.
    const isPapers = [...sides.cells].reverse()
      .flatMap((cell) => Array(cell.colSpan).fill(cell.textContent === "paper"));
    for (const row of copy.rows) {
      let column = 0;
      for (const cell of [...row.cells].reverse()) {
        const span = cell.colSpan, gone = isPapers.slice(column, column + span).filter(Boolean).length;
        column += span;
        if (gone < span) {
          cell.colSpan = span - gone;
        } else {
          cell.nextElementSibling.prepend(make("span", "papers", cell.textContent));
          cell.remove();
        }
      }
    }
    copy.classList.add("paired");
    return copy;
  }

  // A table of sentences becomes a list, in which each cell has its column's heading.
  function labelCells(table) {
    table.classList.add("listed");
    const headings = [...(table.tHead?.rows[0]?.cells ?? [])];
    for (const row of table.tBodies[0]?.rows ?? []) {
      [...row.cells].forEach((cell, i) => {
        const heading = headings[i]?.textContent.trim();
        if (i && heading && cell.textContent.trim()) cell.dataset.heading = heading;
      });
    }
  }

  // Keep the row labels in view, unless they would leave too little room for the numbers.
  function pinLabels(box, table) {
    for (const cell of table.querySelectorAll(".pinned")) cell.classList.remove("pinned");
    const row = table.tBodies[0]?.rows[0];
    if (!row || !overflows(box)) return;
    const left = (cell) => cell.getBoundingClientRect().left - table.getBoundingClientRect().left;
    const labels = left(row.querySelector("th") ? row.querySelector("td") ?? row.cells[0] : row.cells[1] ?? row.cells[0]);
    if (labels > 0.65 * box.clientWidth) return;
    const places = [...table.querySelectorAll("th, td")].map((cell) => [cell, left(cell)]);
    for (const [cell, place] of places.filter(([cell, place]) => place + cell.offsetWidth <= labels + 2)) {
      cell.style.left = `${place}px`;
      cell.classList.add("pinned");
    }
  }

  function fitTable(box, table) {
    const isProse = table.tHead?.rows.length === 1
      && [...table.querySelectorAll("th, td")].some((cell) => /(\p{L}+[\s,.]+){4}/u.test(cell.textContent));
    if (isProse) labelCells(table);
    const narrower = paired(table);
    if (narrower) table.after(narrower);
    return () => {
      box.classList.remove("narrow");
      const isSqueezed = isProse && box.clientWidth < 110 * table.rows[0].cells.length;
      if (isSqueezed || (overflows(box) && (isProse || narrower))) box.classList.add("narrow");
      pinLabels(box, narrower && box.classList.contains("narrow") ? narrower : table);
    };
  }

  // An equation may shrink a little, if that makes it fit.
  const fitEquation = (box) => () => {
    for (const size of ["", "90%", "80%"]) {
      box.style.fontSize = size;
      if (!overflows(box)) break;
    }
  };

  // Labels are drawn at about 14 px, and are hard to read below 9.
  function fitFigure(box, image) {
    const button = make("button", "enlarge");
    box.after(button);
    const fullWidth = parseFloat(image.style.width);
    const isShrunk = () => box.clientWidth < (9 / 13) * fullWidth;
    const toggle = (event) => {
      if (!isShrunk()) return;
      event.preventDefault();
      box.classList.toggle("full-size");
      box.dispatchEvent(new Event("resized"));
    };
    button.addEventListener("click", toggle);
    box.addEventListener("click", toggle);
    return () => {
      button.hidden = !isShrunk();
      if (button.hidden) box.classList.remove("full-size");
      button.textContent = box.classList.contains("full-size") ? "Fit the figure to the page" : "Enlarge the figure";
    };
  }

  const refits = [];
  function watch(box, what, fit = () => {}) {
    const hint = make("div", "scroll-hint");
    (box.matches("pre") ? box.parentElement : box).before(hint);
    box.classList.add("scrolls");
    const markEdge = () => {
      const goesOn = box.classList.toggle("goes-on", box.scrollLeft + box.clientWidth < box.scrollWidth - 1);
      hint.textContent = `${box.scrollLeft > 0 ? "← " : ""}Scroll sideways for the whole ${what}${goesOn ? " →" : ""}`;
    };
    const refit = () => {
      fit();
      hint.hidden = !overflows(box);
      if (hint.hidden) box.removeAttribute("tabindex");
      else box.tabIndex = 0; // so that the arrow keys can scroll it
      markEdge();
    };
    hint.hidden = true;
    box.addEventListener("scroll", markEdge);
    box.addEventListener("resized", refit);
    refits.push(refit);
  }

  for (const table of article.querySelectorAll("table.dataframe, table.table")) {
    const box = wrap("table-box", table);
    watch(box, "table", fitTable(box, table));
    wrap("table-with-hint", box.previousElementSibling, box);
  }
  for (const equation of article.querySelectorAll("div.math")) watch(equation, "equation", fitEquation(equation));
  for (const code of article.querySelectorAll("pre")) watch(code, "listing");
  for (const link of article.querySelectorAll(".cell_output > a.image-reference")) {
    const box = wrap("figure-box", link);
    watch(box, "figure", fitFigure(box, link.querySelector("img")));
  }

  const refitAll = () => refits.forEach((refit) => refit());
  let width = 0;
  new ResizeObserver(() => {
    if (width !== article.clientWidth) requestAnimationFrame(refitAll);
    width = article.clientWidth;
  }).observe(article);
  article.addEventListener("toggle", refitAll, true); // a folded part has no width until it opens
  refitAll();

  // Formulas change the page's length, so a link to a paragraph has to find it again.
  let hasMoved = false;
  for (const kind of ["wheel", "touchmove", "keydown", "mousedown"]) addEventListener(kind, () => (hasMoved = true));
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    refitAll();
    const target = document.querySelector("p:target, pre:target");
    if (target && !hasMoved) target.scrollIntoView({ behavior: "instant", block: "center" });
  });

  // The theme leaves the drawer of contents open, over the section that was asked for.
  document.querySelector(".bd-sidebar-secondary")?.addEventListener("click", (event) => {
    if (event.target.closest("a")) document.getElementById("pst-secondary-sidebar-checkbox").checked = false;
  });
  // A tap beside a drawer would move the focus to its hidden checkbox, and the page with it.
  for (const overlay of document.querySelectorAll("label.overlay")) {
    overlay.addEventListener("click", (event) => {
      event.preventDefault();
      overlay.control.checked = false;
    });
  }
})();
