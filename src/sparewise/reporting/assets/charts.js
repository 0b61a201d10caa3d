// Draws each chart from the figure in its data attribute, and fits it to the paper for printing.
const charts = document.getElementsByClassName("chart");

function drawCharts() {
  for (const chart of charts) {
    const { data, layout } = JSON.parse(chart.dataset.figure);
    Plotly.newPlot(chart, data, layout, { displayModeBar: false, responsive: true });
  }
}

drawCharts();
matchMedia("print").addEventListener("change", () => {
  for (const chart of charts) Plotly.relayout(chart, { width: chart.clientWidth });
});
addEventListener("afterprint", () => {
  for (const chart of charts) Plotly.relayout(chart, { width: null, autosize: true });
});
