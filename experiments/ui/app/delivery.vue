<template>
  <span hidden></span>
</template>

<script>
module.exports = {
  watch: {
    serial() {
      const link = document.createElement("a");
      link.download = this.filename;
      link.href = URL.createObjectURL(new Blob([this.content], { type: "application/zip" }));
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    },
  },
};
</script>
