<template>
  <div class="gm-map" :class="{ 'gm-ready': is_ready, 'gm-small': drawing.buses.length <= 3 }">
    <div ref="canvas" class="gm-canvas" role="img" aria-label="The map of the grid"></div>
    <div v-if="!drawing.labelled" class="gm-map-tools">
      <button aria-label="Zoom in" @click="zoomBy(1.8)">+</button>
      <button aria-label="Zoom out" @click="zoomBy(1 / 1.8)">−</button>
      <button @click="look(1, null)">Whole grid</button>
      <input v-model="sought" aria-label="Find a bus" placeholder="Find a bus" size="9" :class="{ 'gm-unknown': is_unknown }" @input="is_unknown = false" @keyup.enter="find" />
      <label v-for="layer in layers" :key="layer"><input v-model="hidden[layer]" type="checkbox" :true-value="false" :false-value="true" @change="draw" /> {{ layer }}</label>
    </div>
  </div>
</template>

<script>
const HOUSE = "path://M0,4L5,0L10,4L10,10L0,10Z";
const TURN = 2 * Math.PI;

const clamp = (value, least, most) => Math.min(most, Math.max(least, value));

// A colour that fills a shape from the bottom, up to a share of its height.
function level(colour, rest, share) {
  const stops = [[0, colour], [share, colour], [share, rest], [1, rest]];
  const colorStops = stops.map(([offset, color]) => ({ offset, color }));
  return share >= 1 ? colour : share <= 0 ? rest : { type: "linear", x: 0, y: 1, x2: 0, y2: 0, colorStops };
}

// The direction that is furthest from all those that are taken. Up and down leave the most room for a label.
function freeAngle(taken) {
  const apart = (a, b) => Math.abs(((a - b + 1.5 * TURN) % TURN) - TURN / 2);
  const room = (angle) => Math.min(TURN / 4, ...taken.map((other) => apart(angle, other))) - 0.01 * Math.abs(Math.cos(angle));
  const angles = Array.from({ length: 24 }, (_, step) => (((step + 18) % 24) * TURN) / 24);
  return angles.reduce((best, angle) => (room(angle) > room(best) + 1e-9 ? angle : best));
}

// The buses in pixels. ECharts would stretch the shapes too if it did the fitting.
function fitted(buses, width, height, margin) {
  const axis = (values, length, edge) => {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return { middle: (low + high) / 2, scale: Math.max(length - 2 * edge, 40) / Math.max(high - low, 1e-9) };
  };
  const [x, y] = [axis(buses.map((bus) => bus.x), width, margin[0]), axis(buses.map((bus) => bus.y), height, margin[1])];
  const most = 1.6 * Math.min(x.scale, y.scale);
  return buses.map((bus) => [
    width / 2 + (bus.x - x.middle) * Math.min(x.scale, most),
    height / 2 - (bus.y - y.middle) * Math.min(y.scale, most),
  ]);
}

module.exports = {
  data() {
    return { hidden: { Plants: false, Loads: false, Candidates: false }, sought: "", is_unknown: false, is_ready: false };
  },
  computed: {
    layers() {
      const shapes = [...this.drawing.marks, ...this.drawing.branches];
      return Object.keys(this.hidden).filter((layer) => shapes.some((shape) => shape.layer === layer));
    },
  },
  mounted() {
    window.requirejs([`${window.solara.cdn}/${this.script}`], (echarts) => {
      const canvas = this.$refs.canvas;
      if (!canvas) return;
      canvas.chart = echarts.init(canvas, null, { renderer: this.drawing.buses.length > 150 ? "canvas" : "svg" });
      canvas.chart.on("click", (event) => event.data.bus !== undefined && this.choose(this.drawing.buses[event.data.bus].name));
      this.watcher = new ResizeObserver(() => {
        if (canvas.clientWidth < 50) return;
        canvas.chart.resize();
        this.draw();
        this.look(1, null);
      });
      this.watcher.observe(canvas);
    });
  },
  beforeDestroy() {
    if (!this.watcher) return;
    this.watcher.disconnect();
    this.$refs.canvas.chart.dispose();
  },
  watch: {
    drawing() { this.draw(); },
    chosen() { this.draw(); },
  },
  methods: {
    draw() {
      const chart = this.$refs.canvas.chart;
      if (!chart || chart.getWidth() < 50) return;
      const [width, height] = [chart.getWidth(), chart.getHeight()];
      const { buses, labelled } = this.drawing;
      const [marks, branches] = [this.drawing.marks, this.drawing.branches].map((all) => all.filter((shape) => !this.hidden[shape.layer]));
      const ink = getComputedStyle(this.$el);
      const colour = (name) => ink.getPropertyValue(`--gm-${name}`).trim();
      const isTiny = buses.length <= 3;
      const unit = clamp(0.2 * Math.sqrt((width * height) / buses.length), 3.5, isTiny ? 34 : 24); // a bus's width
      const markWidth = (mark) => unit * (isTiny ? 0.5 + 0.9 * mark.size : 0.42 + 0.9 * mark.size * (buses.length > 150 ? 2.2 : 1));
      const margin = isTiny ? [Math.max(58, 0.2 * width), 95] : labelled ? [75, 80] : [2.2 * unit + 4, 2.2 * unit + 4];
      const at = (this.at = fitted(buses, width, height, margin));
      const text = (words, more) => ({ show: Boolean(words), formatter: () => words, fontSize: isTiny ? 13 : 11, lineHeight: isTiny ? 15 : 12, color: colour("ink"), textBorderColor: "#fff", textBorderWidth: 3, ...more });
      // A plant or load keeps out of the way of the lines, and of the buses close by.
      const near = (here) => (buses.length > 150 ? [] : at.filter((other) => other !== here && Math.hypot(other[0] - here[0], other[1] - here[1]) < 3 * unit));
      const taken = at.map((here) => near(here).map((other) => Math.atan2(other[1] - here[1], other[0] - here[0])));
      const isAlone = buses.length === 1;
      const nodes = buses.map((bus, number) => {
        const [isChosen, fits] = [bus.name === this.chosen, bus.name.length <= 3 && unit >= 13];
        const border = isChosen ? colour("accent") : bus.is_short ? colour("shortage") : colour("muted");
        const inside = { fontSize: Math.min(14, 0.62 * unit), color: bus.is_dark ? "#fff" : colour("ink"), textBorderWidth: 0, position: "inside" };
        return {
          id: `bus ${number}`, bus: number, tip: bus.tip, x: at[number][0], y: at[number][1],
          symbolSize: Math.max(unit * bus.size, isChosen || bus.is_short ? 9 : 0),
          itemStyle: { color: bus.colour, borderColor: border, borderWidth: isChosen || bus.is_short ? 3 : Math.min(1, unit / 10) },
          label: fits ? text(bus.name, inside) : text(buses.length <= 60 || isChosen ? bus.name : "", { position: "inside", fontWeight: "bold" }),
        };
      });
      const edges = [];
      for (const branch of branches) {
        const [from, to] = [at[branch.start], at[branch.end]];
        taken[branch.start].push(Math.atan2(to[1] - from[1], to[0] - from[0]));
        taken[branch.end].push(Math.atan2(from[1] - to[1], from[0] - to[0]));
        const thickness = clamp(unit / 9, 0.9, 3.4) * (0.5 + 0.6 * branch.size) + (branch.is_new ? 1 : 0);
        const curveness = branch.bow * (buses.length === 2 ? 0.6 : 0.16);
        const edge = { source: `bus ${branch.start}`, target: `bus ${branch.end}`, bus: branch.end, tip: branch.tip };
        if (branch.is_full) edges.unshift({ ...edge, lineStyle: { color: colour("at-limit"), width: thickness + clamp(unit / 3, 4, 9), curveness } });
        edges.push({
          ...edge, lineStyle: { color: branch.colour, width: thickness, curveness, type: branch.is_dashed ? [5, 4] : "solid" },
          symbol: ["none", branch.flows && buses.length <= 60 ? "arrow" : "none"], symbolSize: 4 + 2.4 * thickness,
          label: text(labelled ? branch.label : "", { distance: 7, position: (to[0] - from[0]) * curveness < 0 ? "insideMiddleBottom" : "middle" }),
        });
      }
      marks.forEach((mark, number) => {
        const [angle, size] = [isAlone ? ((number + 0.5) / marks.length - 0.25) * TURN : freeAngle(taken[mark.bus]), markWidth(mark)];
        const reach = isAlone ? 0.3 * Math.min(width, height) : (unit * buses[mark.bus].size + size) / 2 + (isTiny ? 22 : unit / 4);
        const beside = isAlone && width > 480 && Math.abs(Math.cos(angle)) > 0.3 && (Math.cos(angle) > 0 ? "right" : "left");
        taken[mark.bus].push(angle);
        const fill = mark.colour ? level(mark.colour, mark.rest || `${mark.colour}30`, mark.filled) : "#fff";
        const look = { borderColor: mark.outline, borderWidth: mark.outline ? clamp(unit / (mark.is_new ? 7 : 14), 0.7, 3.5) : 0, borderType: mark.colour ? "solid" : [4, 3] };
        nodes.push({
          id: `mark ${number}`, bus: mark.bus, tip: mark.tip, symbol: mark.shape === "house" ? HOUSE : mark.shape, symbolSize: size,
          x: at[mark.bus][0] + reach * Math.cos(angle), y: at[mark.bus][1] + reach * Math.sin(angle), itemStyle: { color: fill, ...look },
          label: text(labelled ? mark.label : "", { position: beside || (Math.sin(angle) < -0.1 ? "top" : "bottom"), ...(mark.is_short ? { color: colour("shortage"), fontWeight: "bold" } : {}) }),
        });
        const stem = { color: mark.colour ? colour("existing") : mark.outline, width: Math.min(1.5, unit / 10), type: mark.colour ? "solid" : [3, 3] };
        edges.unshift({ source: `bus ${mark.bus}`, target: `mark ${number}`, bus: mark.bus, tip: mark.tip, lineStyle: stem });
      });
      buses.forEach((bus, number) => {
        if (!labelled || !bus.label) return;
        const [angle, reach] = [freeAngle(taken[number]), unit / 2 + 23];
        const [x, y] = [at[number][0] + reach * Math.cos(angle), at[number][1] + reach * Math.sin(angle)];
        nodes.push({ id: `price ${number}`, bus: number, tip: bus.tip, x, y, symbolSize: 1, itemStyle: { color: "#fff" }, label: text(bus.label, { position: "inside", fontWeight: "bold" }) });
      });
      // Two unseen corners make one unit of the data one pixel.
      for (const corner of [0, 1]) nodes.push({ id: `corner ${corner}`, x: corner * width, y: corner * height, symbolSize: 0 });
      chart.setOption({
        animation: false,
        textStyle: { fontFamily: ink.fontFamily },
        tooltip: { confine: true, transitionDuration: 0, className: "gm-tip", formatter: (item) => item.data.tip || "" },
        series: [{
          type: "graph", layout: "none", left: 0, top: 0, width, height, roam: !labelled, nodeScaleRatio: 0.25, scaleLimit: { min: 1, max: 40 },
          lineStyle: { opacity: 1 }, emphasis: { scale: 1.2, label: { show: labelled || undefined } }, data: nodes, edges,
        }],
      });
      this.is_ready = true;
    },
    look(zoom, center) {
      this.$refs.canvas.chart.setOption({ series: [{ zoom, center }] });
    },
    zoomBy(factor) {
      const { zoom, center } = this.$refs.canvas.chart.getOption().series[0];
      const next = clamp(zoom * factor, 1, 40);
      this.look(next, next > 1 ? center : null);
    },
    find() {
      const number = this.drawing.buses.findIndex((bus) => bus.name.toLowerCase() === this.sought.trim().toLowerCase());
      this.is_unknown = number < 0;
      if (this.is_unknown) return;
      this.look(clamp(Math.sqrt(this.drawing.buses.length) / 5, 1.5, 20), this.at[number]);
      this.choose(this.drawing.buses[number].name);
    },
  },
};
</script>
