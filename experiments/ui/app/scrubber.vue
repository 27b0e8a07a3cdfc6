<template>
  <label class="gm-scrubber">
    <span>{{ label }}</span>
    <input
      ref="range"
      type="range"
      :aria-label="label"
      :min="first"
      :max="last"
      :disabled="first === last"
      @input="held = Number($event.target.value)"
      @change="move(Number($event.target.value))"
    />
    <output>{{ held }} of {{ last }}</output>
  </label>
</template>

<script>
module.exports = {
  data() {
    return { held: 0 };
  },
  mounted() {
    this.follow();
  },
  watch: {
    position() { this.follow(); },
    last() { this.follow(); },
  },
  methods: {
    follow() {
      this.held = this.position;
      // The browser clamps a value to the old range, so the new range has to be drawn first.
      this.$nextTick(() => { this.$refs.range.value = this.position; });
    },
  },
};
</script>
