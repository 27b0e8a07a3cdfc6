<template>
  <div class="gm-chart" role="img" :aria-label="label"></div>
</template>

<script>
module.exports = {
  mounted() {
    window.requirejs([`${window.solara.cdn}/${this.script}`], (echarts) => {
      if (this.is_gone) return;
      const chart = (this.chart = echarts.init(this.$el, null, { renderer: "svg" }));
      chart.setOption(this.option);
      chart.on("click", (bar) => this.choose(bar.name));
      this.watcher = new ResizeObserver(() => chart.resize());
      this.watcher.observe(this.$el);
    });
  },
  beforeDestroy() {
    this.is_gone = true;
    if (!this.chart) return;
    this.watcher.disconnect();
    this.chart.dispose();
  },
  watch: {
    option() { if (this.chart) this.chart.setOption(this.option, true); },
  },
};
</script>
