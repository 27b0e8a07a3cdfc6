<template>
  <section class="gm-grid" :class="{ 'gm-grid-assets': sheet.noun }" :aria-label="sheet.title">
    <header>
      <h4>{{ sheet.title }}</h4>
      <label v-if="sheet.noun && sheet.rows.length">
        <input type="checkbox" :checked="sheet.all_columns" @change="look({ all_columns: $event.target.checked })" />
        All columns
      </label>
      <button v-if="sheet.noun" type="button" @click="add(null)">Add a {{ sheet.noun }}</button>
    </header>
    <p class="gm-note">{{ note }}</p>
    <div v-if="sheet.paged" class="gm-grid-pages">
      <input
        v-model="sought"
        type="search"
        placeholder="Find rows"
        :aria-label="'Find rows in ' + sheet.title"
        @input="later('search', () => look({ search: sought, page: 0 }))"
      />
      <span aria-live="polite">{{ span }}</span>
      <button type="button" aria-label="Previous rows" :disabled="!sheet.page" @click="look({ page: sheet.page - 1 })">‹</button>
      <button type="button" aria-label="Next rows" :disabled="last >= sheet.found" @click="look({ page: sheet.page + 1 })">›</button>
    </div>
    <div v-if="sheet.rows.length" class="gm-scroll">
      <table>
        <thead>
          <tr>
            <th v-for="column in sheet.columns" :key="column.name" :class="{ 'gm-figure': column.number }">{{ column.heading }}</th>
            <th v-if="sheet.scaled" class="gm-figure">{{ sheet.scaled }}</th>
            <td v-if="sheet.noun" class="gm-grid-action"></td>
          </tr>
        </thead>
        <tbody>
          <tr v-for="row in sheet.rows" :key="row.row" :class="{ 'gm-removed': row.removed }">
            <td
              v-for="(column, at) in sheet.columns"
              :key="column.name"
              :class="{ 'gm-figure': column.number, 'gm-fixed': column.fixed }"
              :data-heading="column.heading"
            >
              <template v-if="column.fixed">{{ row.cells[at].text }}</template>
              <input
                v-else
                type="text"
                autocomplete="off"
                autocapitalize="off"
                spellcheck="false"
                maxlength="400"
                :value="shown(row, column, at)"
                :class="{ 'gm-edited': row.cells[at].edited, 'gm-name': column.name === 'name' }"
                :placeholder="column.blank"
                :disabled="row.removed"
                :list="column.options.length ? listId(column) : null"
                :title="row.cells[at].fault"
                :aria-invalid="String(Boolean(row.cells[at].fault))"
                :aria-label="column.heading + ' of ' + row.label"
                @input="typing(row, column, $event.target.value)"
                @keydown.enter="flush()"
                @blur="flush()"
              />
            </td>
            <td v-if="sheet.scaled" class="gm-figure">{{ row.scaled }}</td>
            <td v-if="sheet.noun" class="gm-grid-action">
              <button type="button" :aria-label="verb(row) + ' ' + row.label" @click="toggle(row.row)">{{ verb(row) }}</button>
            </td>
          </tr>
        </tbody>
      </table>
    </div>
    <datalist v-for="column in sheet.columns" :id="listId(column)" :key="column.name">
      <option v-for="option in column.options" :key="option" :value="option"></option>
    </datalist>
  </section>
</template>

<script>
module.exports = {
  data() {
    // `typed` holds each cell's text until the server has it too, so that a redraw never undoes a keystroke.
    return { typed: {}, sought: "", waiting: null };
  },
  created() {
    this.sought = this.sheet.search;
  },
  beforeDestroy() {
    this.flush();
  },
  computed: {
    last() {
      return this.sheet.first + this.sheet.rows.length - 1;
    },
    span() {
      const [first, last, found] = [this.sheet.first, this.last, this.sheet.found].map((n) => n.toLocaleString("en"));
      return this.sheet.found ? `${first}–${last} of ${found}` : "No row fits";
    },
  },
  watch: {
    sheet(sheet, before) {
      if (sheet.search !== before.search && !this.waiting && !sheet.search) this.sought = "";
      const unconfirmed = {};
      for (const row of sheet.rows) {
        sheet.columns.forEach((column, at) => {
          const key = `${row.row} ${column.name}`;
          const unsent = this.waiting?.key === key;
          if (unsent || (key in this.typed && this.typed[key] !== row.cells[at].text)) unconfirmed[key] = this.typed[key];
        });
      }
      this.typed = unconfirmed;
    },
  },
  methods: {
    shown(row, column, at) {
      return this.typed[`${row.row} ${column.name}`] ?? row.cells[at].text;
    },
    typing(row, column, text) {
      const key = `${row.row} ${column.name}`;
      this.$set(this.typed, key, text);
      this.later(key, () => this.edit([row.row, column.name, text]));
    },
    later(key, send) {
      if (this.waiting && this.waiting.key !== key) this.flush();
      if (this.waiting) clearTimeout(this.waiting.timer);
      this.waiting = { key, send, timer: setTimeout(() => this.flush(), 500) };
    },
    flush() {
      const waiting = this.waiting;
      this.waiting = null;
      if (!waiting) return;
      clearTimeout(waiting.timer);
      waiting.send();
    },
    verb(row) {
      return row.removed ? "Put back" : "Remove";
    },
    listId(column) {
      return `gm-options-${this._uid}-${column.name}`;
    },
  },
};
</script>
