<template>
  <span hidden></span>
</template>

<script>
module.exports = {
  mounted() {
    window.addEventListener("popstate", this.follow);
    window.addEventListener("resize", this.measure);
    this.shown = this.visit;
    this.measure();
    this.write();
  },
  beforeDestroy() {
    window.removeEventListener("popstate", this.follow);
    window.removeEventListener("resize", this.measure);
  },
  watch: {
    address() { this.$nextTick(this.write); },
    visit() { this.$nextTick(this.write); },
  },
  methods: {
    write() {
      const url = window.location.pathname + (this.address ? `?${this.address}` : "");
      // Only a move to another run or screen is a step for the Back button. A new setting is not.
      window.history[this.shown === this.visit ? "replaceState" : "pushState"](null, "", url);
      if (this.shown !== this.visit) window.scrollTo(0, 0);
      this.shown = this.visit;
    },
    follow() { this.moved(window.location.search.slice(1)); },
    measure() {
      const narrow = window.innerWidth <= 700;
      if (narrow !== this.was_narrow) this.resized((this.was_narrow = narrow));
    },
  },
};
</script>
