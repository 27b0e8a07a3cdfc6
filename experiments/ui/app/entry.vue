<template>
  <v-text-field
    v-model="typed"
    :label="label"
    hide-details
    autocomplete="off"
    @input="edit($event)"
    @focus="focused = true"
    @blur="focused = false"
  ></v-text-field>
</template>

<script>
module.exports = {
  data() {
    return { typed: "", focused: false };
  },
  created() {
    this.typed = this.text;
  },
  watch: {
    text() {
      if (!this.focused) this.typed = this.text;
    },
  },
};
</script>
