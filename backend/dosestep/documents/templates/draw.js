// Drawn once, at the width of a printed page, so that printing needs no second layout.
for (const element of document.querySelectorAll("[data-figure]")) {
  const { data, layout } = JSON.parse(element.dataset.figure);
  const size = { width: element.clientWidth, height: element.clientHeight };
  Plotly.newPlot(element, data, { ...layout, ...size }, { staticPlot: true });
}
