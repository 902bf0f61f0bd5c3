// Inside Airflow the page follows Airflow's theme; on its own, the system's.
const host = window.parent !== window ? window.parent.document.documentElement : null;
const system = matchMedia("(prefers-color-scheme: dark)");

function draw() {
  const root = document.documentElement;
  root.classList.toggle("dark", host ? host.classList.contains("dark") : system.matches);
  const colour = (name) => getComputedStyle(root).getPropertyValue(name);
  const axis = { gridcolor: colour("--line"), zerolinecolor: colour("--line"), automargin: true };
  const theme = {
    height: 280,
    margin: { l: 10, r: 10, t: 28, b: 10 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { family: getComputedStyle(document.body).fontFamily, color: colour("--faint") },
    colorway: ["#3b82d6", "#e8973a", "#3aa876", "#d95f5f", "#9272d0", "#2fb0c0", "#c96fb0", "#8a94a3"],
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    xaxis: { ...axis, showgrid: false },
    yaxis: axis,
  };
  for (const place of document.querySelectorAll("[data-chart]")) {
    const { data, layout } = JSON.parse(place.dataset.chart);
    const themed = { height: theme.height, ...layout, template: { layout: theme } };
    Plotly.react(place, data, themed, { displayModeBar: false, responsive: true });
  }
}

for (const choice of document.querySelectorAll("select")) {
  choice.addEventListener("change", () => choice.form.submit());
}
if (host) new MutationObserver(draw).observe(host, { attributeFilter: ["class"] });
system.addEventListener("change", draw);
draw();
