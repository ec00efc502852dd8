"use strict";

// A click on a title sorts by its column: numbers descending at first, all else ascending.
for (const title of document.querySelectorAll("th")) {
  title.addEventListener("click", () => {
    const body = title.closest("table").tBodies[0];
    const before = title.getAttribute("aria-sort");
    const descends = before ? before === "ascending" : title.classList.contains("number");
    for (const other of title.parentNode.cells) other.removeAttribute("aria-sort");
    title.setAttribute("aria-sort", descends ? "descending" : "ascending");
    const keyed = Array.from(body.rows, (row) => {
      const cell = row.cells[title.cellIndex];
      return ["value" in cell.dataset ? Number(cell.dataset.value) : cell.textContent, row];
    });
    keyed.sort(([a], [b]) => (descends ? -1 : 1) * ((a > b) - (a < b)));
    body.replaceChildren();
    for (const [, row] of keyed) body.append(row);
  });
}

for (const box of document.querySelectorAll("input[data-table]")) {
  box.addEventListener("input", () => {
    const wanted = box.value.toLowerCase();
    for (const row of document.getElementById(box.dataset.table).tBodies[0].rows) {
      row.hidden = !row.textContent.toLowerCase().includes(wanted);
    }
  });
}

for (const button of document.querySelectorAll("button.more")) {
  button.addEventListener("click", () => button.parentNode.classList.remove("cut"));
}

for (const graph of document.querySelectorAll("svg.graph")) {
  let pinned;
  const nodeOf = (event) => event.target.closest("g")?.dataset.node;
  const show = (node) => {
    const near = new Set([node]);
    for (const edge of graph.querySelectorAll("path")) {
      const { from, to } = edge.dataset;
      if (edge.classList.toggle("near", from === node || to === node)) near.add(from).add(to);
    }
    for (const other of graph.querySelectorAll("g")) {
      other.classList.toggle("near", near.has(other.dataset.node));
    }
    graph.classList.toggle("focused", node !== undefined);
  };
  graph.addEventListener("mouseover", (event) => show(pinned ?? nodeOf(event)));
  graph.addEventListener("mouseleave", () => show(pinned));
  graph.addEventListener("click", (event) => {
    pinned = nodeOf(event) === pinned ? undefined : nodeOf(event);
    show(pinned);
  });
}
