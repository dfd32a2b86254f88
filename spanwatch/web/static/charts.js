"use strict";
// Draws each .plot from the JSON inside it, once it comes near the screen or is printed.
const Charts = (() => {
  const axis = {
    automargin: true,
    exponentformat: "power",
    minorloglabels: "complete",
    gridcolor: "#e9edf2",
    linecolor: "#c3ccd6",
    zeroline: false,
    title: { standoff: 8, font: { size: 12 } },
  };
  const polarAxis = { gridcolor: "#dde3ea", linecolor: "#c3ccd6" };
  const template = {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#566372" },
      margin: { l: 10, r: 14, t: 22, b: 10 },
      legend: { orientation: "h", x: 0, y: 1.06, yanchor: "bottom" },
      xaxis: axis,
      yaxis: axis,
      polar: { angularaxis: polarAxis, radialaxis: polarAxis },
      bargap: 0.1,
      // On a touch screen, a drag across a chart must scroll the page.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    },
  };
  const options = { displayModeBar: false };
  const specs = new WeakMap();
  const onPaper = (plot) =>
    plot.closest(".small") ? { width: 215, height: 160 } : { width: 445, height: 270 };
  const onScreen = (plot) => ({ width: plot.clientWidth, height: plot.clientHeight });
  const plots = (root = document) => root.querySelectorAll(".plot");
  let isPrinting = false;

  function draw(plot, size) {
    if (!specs.has(plot)) specs.set(plot, plot.firstElementChild.textContent);
    const { data, layout } = JSON.parse(specs.get(plot));
    Plotly.newPlot(plot, data, { template, ...layout, ...size }, options);
  }

  const resized = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      const isOff = target.layout?.width !== target.clientWidth;
      if (isOff && target.clientWidth && !isPrinting) draw(target, onScreen(target));
    }
  });
  const neared = new IntersectionObserver(
    (entries) => entries.forEach((entry) => entry.isIntersecting && resized.observe(entry.target)),
    { rootMargin: "400px" },
  );

  addEventListener("beforeprint", () => {
    isPrinting = true;
    plots().forEach((plot) => draw(plot, onPaper(plot)));
  });
  addEventListener("afterprint", () => {
    isPrinting = false;
    plots().forEach((plot) => draw(plot, onScreen(plot)));
  });

  return {
    watch: (root) => plots(root).forEach((plot) => neared.observe(plot)),
    forget: (root) =>
      plots(root).forEach((plot) => {
        neared.unobserve(plot);
        resized.unobserve(plot);
        Plotly.purge(plot);
      }),
  };
})();
