// Draws the charts that web/charts.py describes. Buttons zoom, and a finger drags.

const FEWEST_POINTS_SHOWN = 4;
const style = getComputedStyle(document.documentElement);
const colour = (name) => style.getPropertyValue(`--${name}`);
const rem = parseFloat(style.fontSize);
const numbers = new Intl.NumberFormat(document.documentElement.lang, {
  maximumSignificantDigits: 6,
  useGrouping: false,
});

// A level for each point, as wide as its place, so that even one result has its limits.
function levels(plot, series) {
  const stroke = new Path2D();
  plot.data[series].forEach((y, x) => {
    const down = plot.valToPos(y, "y", true);
    for (const side of [-0.5, 0.5]) stroke.lineTo(plot.valToPos(x + side, "x", true), down);
  });
  return { stroke };
}

const STYLES = {
  main: { stroke: colour("action"), width: 1.5, points: { show: false } },
  points: { stroke: colour("action"), width: 2, points: { show: true, size: 7, fill: colour("action") } },
  bars: { fill: colour("action"), paths: uPlot.paths.bars({ size: [0.5] }), points: { show: false } },
  limit: { stroke: colour("bad"), width: 2, dash: [9, 5], paths: levels, points: { show: false } },
  centre: { stroke: colour("ink"), width: 2, dash: [2, 4], paths: levels, points: { show: false } },
  second: { stroke: colour("ink"), width: 2, dash: [2, 4], points: { show: true, size: 5 } },
  flagged: { stroke: colour("bad"), paths: () => null, points: { show: true, size: 16, width: 3, fill: "transparent" } },
  doubted: { stroke: colour("ink"), paths: () => null, points: { show: true, size: 13, width: 2, fill: colour("doubt-solid") } },
};

function axis(more) {
  const font = `${0.85 * rem}px system-ui`;
  const grid = { stroke: colour("line"), width: 1 };
  return { stroke: colour("ink"), font, labelFont: font, labelSize: 1.2 * rem, grid, ticks: grid, ...more };
}

function xAxis(spec) {
  const labels = (_plot, places) => places.map((x) => (spec.ticks ? (spec.ticks[x] ?? "") : numbers.format(x)));
  const isDated = spec.ticks?.[0].length > 5;
  const counted = spec.ticks ? { incrs: [1, 2, 5, 10, 20, 50, 100] } : {};
  return axis({ label: spec.x_label || null, values: labels, size: 2 * rem, space: (isDated ? 7 : 3.5) * rem, ...counted });
}

function decades(_plot, _axis, low, high) {
  const powers = Array.from({ length: 13 }, (_each, power) => 10 ** power);
  return [-100, -10, 0, ...powers].filter((each) => each >= low && each <= high);
}

function yAxis(isLog) {
  const labels = (_plot, places) => places.map((y) => (y === null ? "" : numbers.format(y)));
  return axis({ values: labels, size: 4.6 * rem, ...(isLog ? { splits: decades, filter: (_plot, all) => all } : {}) });
}

// A straight baseline is a curve on the log scale.
function inSteps(corners) {
  const shares = Array.from({ length: 9 }, (_each, step) => step / 8);
  return corners.slice(1).flatMap(([x, y], index) => {
    const [fromX, fromY] = corners[index];
    return shares.map((share) => [fromX + share * (x - fromX), fromY + share * (y - fromY)]);
  });
}

function drawOutlines(plot, outlines) {
  const pen = plot.ctx;
  pen.strokeStyle = colour("bad");
  pen.lineWidth = devicePixelRatio;
  pen.setLineDash([]);
  pen.beginPath();
  for (const outline of outlines) {
    inSteps(outline).forEach(([x, y], index) => {
      pen[index ? "lineTo" : "moveTo"](plot.valToPos(x, "x", true), plot.valToPos(y, "y", true));
    });
  }
  pen.stroke();
}

// Upright, beside each top. A name that would lie on another waits for a closer zoom.
function drawMarks(plot, marks) {
  const pen = plot.ctx;
  const size = 0.8 * rem * devicePixelRatio;
  const taken = [];
  Object.assign(pen, { font: `${size}px system-ui`, fillStyle: colour("ink"), textAlign: "left", textBaseline: "top" });
  for (const mark of marks) {
    const across = plot.valToPos(mark.x, "x", true);
    if (taken.some((other) => Math.abs(other - across) < size)) continue;
    taken.push(across);
    const lowest = plot.bbox.top + pen.measureText(mark.label).width + 2;
    pen.save();
    pen.translate(across + 2, Math.max(plot.valToPos(mark.y, "y", true) - 4, lowest));
    pen.rotate(-Math.PI / 2);
    pen.fillText(mark.label, 0, 0);
    pen.restore();
  }
}

function annotate(plot, spec) {
  const { left, top, width, height } = plot.bbox;
  plot.ctx.save();
  plot.ctx.beginPath();
  plot.ctx.rect(left, top, width, height);
  plot.ctx.clip();
  drawOutlines(plot, spec.outlines);
  drawMarks(plot, spec.marks);
  plot.ctx.restore();
}

class Chart {
  constructor(figure) {
    this.spec = JSON.parse(figure.dataset.chart);
    this.canvas = figure.querySelector(".canvas");
    const margin = this.spec.ticks ? 0.5 : 0;
    this.whole = [this.spec.x[0] - margin, this.spec.x.at(-1) + margin];
    this.shown = this.whole;
    this.direction = this.spec.reversed ? -1 : 1;
    this.isLog = false;
    this.draw();
    figure.addEventListener("click", (event) => this.onButton(event.target));
    this.canvas.addEventListener("pointerdown", (event) => (this.heldAt = event.clientX));
    this.canvas.addEventListener("pointermove", (event) => this.onDrag(event));
    new ResizeObserver(() => this.plot.setSize(this.size())).observe(this.canvas);
  }

  size() {
    return { width: this.canvas.clientWidth, height: this.canvas.clientHeight };
  }

  yScale() {
    // asinh is a logarithm that also takes zero and the noise below it.
    if (this.isLog) return { distr: 4, asinh: 1, range: (_plot, low, high) => [low - 0.2, 3 * high] };
    const isBars = this.spec.series[0].style === "bars";
    return { range: (_plot, low, high) => uPlot.rangeNum(isBars ? Math.min(0, low) : low, high, 0.1, true) };
  }

  draw() {
    const { spec } = this;
    const options = {
      ...this.size(),
      legend: { show: false },
      cursor: { show: false },
      padding: [8, 2 * rem, 0, 0],
      scales: { x: { time: false, dir: this.direction, range: () => this.shown }, y: this.yScale() },
      axes: [xAxis(spec), yAxis(this.isLog)],
      series: [{}, ...spec.series.map((each) => STYLES[each.style])],
      hooks: { draw: [(plot) => annotate(plot, spec)] },
    };
    this.plot?.destroy();
    this.plot = new uPlot(options, [spec.x, ...spec.series.map((each) => each.y)], this.canvas);
    this.canvas.dataset.shown = this.shown.join(" ");
  }

  // `shift` is in widths of what is shown.
  move(scale, shift) {
    const [low, high] = this.shown;
    const whole = this.whole[1] - this.whole[0];
    const least = (FEWEST_POINTS_SHOWN * whole) / this.spec.x.length;
    const width = Math.min(Math.max((high - low) * scale, least), whole);
    const wanted = (low + high - width) / 2 + this.direction * shift * width;
    const start = Math.min(Math.max(wanted, this.whole[0]), this.whole[1] - width);
    this.shown = [start, start + width];
    this.plot.setScale("x", { min: start, max: start + width });
    this.canvas.dataset.shown = this.shown.join(" ");
  }

  onButton(button) {
    const { zoom, pan, log } = button.dataset;
    if (zoom || pan) this.move(Number(zoom ?? 1), 0.4 * Number(pan ?? 0));
    if (log !== undefined) {
      button.ariaPressed = this.isLog = !this.isLog;
      this.draw();
    }
  }

  onDrag(event) {
    if (!event.buttons || this.heldAt === undefined) return;
    this.move(1, (this.heldAt - event.clientX) / this.plot.over.clientWidth);
    this.heldAt = event.clientX;
  }
}

for (const figure of document.querySelectorAll("[data-chart]")) new Chart(figure);
