<template>
  <div
    class="gm-upload"
    :class="{ 'gm-upload-over': over }"
    @dragover.prevent="over = true"
    @dragleave="over = false"
    @drop.prevent="dropped($event.dataTransfer)"
  >
    <input ref="picker" type="file" multiple hidden @change="picked($event.target)" />
    <button type="button" :aria-disabled="String(busy)" @click="busy || $refs.picker.click()">Upload a case or a saved run</button>
    <p class="gm-note">
      Or drop it here: a zip file of its folder, a case's files selected together, or an Excel workbook. At most
      {{ most_bytes / 1e6 }} MB.
    </p>
    <progress v-if="sending" aria-label="Upload" :value="sent" :max="total || 1"></progress>
    <progress v-else-if="busy" aria-label="Upload"></progress>
    <p class="gm-note" role="status">{{ sending ? "Sending the upload…" : busy ? "Reading the upload…" : "" }}</p>
    <div v-if="refusal || (error && !busy)" class="gm-error" role="alert">{{ refusal || error }}</div>
  </div>
</template>

<script>
module.exports = {
  data() {
    return { over: false, sending: false, sent: 0, total: 0, refusal: "", resume: null };
  },
  computed: {
    busy() {
      return this.sending || this.reading;
    },
  },
  methods: {
    picked(input) {
      const files = [...input.files];
      input.value = ""; // so that the same file can be chosen again once it is mended
      if (files.length) this.upload(files);
    },
    dropped(transfer) {
      this.over = false;
      if (this.busy || !transfer.files.length) return;
      if ([...transfer.items].some((item) => item.webkitGetAsEntry?.()?.isDirectory)) {
        this.refusal = "That is a folder. Zip it first, or open it and select the case's files together.";
      } else {
        this.upload([...transfer.files]);
      }
    },
    async upload(files) {
      this.total = files.reduce((sum, file) => sum + file.size, 0);
      const what = files.length === 1 ? files[0].name : "The upload";
      this.refusal = "";
      if (this.total > this.most_bytes) this.refusal = `${what} is larger than the limit of ${this.most_bytes / 1e6} MB.`;
      if (files.length > this.most_files) this.refusal = `An upload may have at most ${this.most_files} files.`;
      if (this.refusal) return;
      this.sending = true;
      this.sent = 0;
      try {
        await this.ask({ files: files.map((file) => [file.name, file.size]) });
        for (const [index, file] of files.entries()) {
          for (let start = 0; start < file.size; start += this.chunk_bytes) {
            const chunk = await file.slice(start, start + this.chunk_bytes).arrayBuffer();
            await this.ask({ index }, [chunk]);
            this.sent += chunk.byteLength;
          }
        }
        await this.ask({ done: true });
      } catch (failure) {
        this.refusal = `${what} could not be sent: ${failure.message}`;
      } finally {
        this.sending = false;
      }
    },
    // One message is under way at a time, so the connection stays free for the rest of the page.
    ask(message, buffers) {
      return new Promise((resolve, reject) => {
        const timer = setTimeout(() => reject(new Error("the server does not answer. Try again.")), 60000);
        this.resume = () => {
          clearTimeout(timer);
          resolve();
        };
        this.receive(message, buffers);
      });
    },
  },
  watch: {
    received() {
      if (this.resume) this.resume();
    },
  },
};
</script>
