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

// A choice by mouse shows at once. By keyboard each arrow is a change, so that waits for the button.
for (const choice of document.querySelectorAll("header select")) {
  let byKeyboard = false;
  choice.addEventListener("keydown", () => (byKeyboard = true));
  choice.addEventListener("pointerdown", () => (byKeyboard = false));
  choice.addEventListener("change", () => byKeyboard || choice.form.submit());
}

// A calendar is one stop for the Tab key, and the arrows move within it.
const STEPS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };
for (const grid of document.querySelectorAll(".calendar tbody")) {
  grid.querySelectorAll("a").forEach((link, at) => (link.tabIndex = at ? -1 : 0));
  grid.addEventListener("keydown", (event) => {
    if (!STEPS[event.key] || event.altKey) return;
    event.preventDefault();
    const [down, right] = STEPS[event.key];
    let cell = event.target.parentElement;
    do {
      cell = grid.rows[cell.parentElement.sectionRowIndex + down]?.cells[cell.cellIndex + right];
    } while (cell && !cell.firstElementChild);
    cell?.firstElementChild.focus();
  });
}

// Save sends what was previewed, so it is off once the form says something else.
document.querySelector("form.override")?.addEventListener("input", () => {
  for (const save of document.querySelectorAll('form[action$="/add"] button')) {
    save.disabled = true;
    save.textContent = "The form has changed: preview it again";
  }
});

if (host) new MutationObserver(draw).observe(host, { attributeFilter: ["class"] });
system.addEventListener("change", draw);
draw();
