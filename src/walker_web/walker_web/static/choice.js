// The browser's own select, whose list no update from the server can close.
export default {
  template: `
    <label class="choice">
      <span v-if="label">{{ label }}</span>
      <select :aria-label="label || name" :value="picked ?? value" @change="pick" @pointerenter="$emit('near')" @focus="$emit('near')">
        <option v-for="[key, text] in options" :key="key" :value="key">{{ text }}</option>
      </select>
    </label>`,
  props: ["label", "name", "options", "value", "answers"],
  emits: ["pick", "near"],
  data: () => ({ picked: null }),
  watch: {
    answers() {
      this.picked = null;
    },
  },
  methods: {
    pick({ target }) {
      this.picked = target.value;
      this.$emit("pick", target.value);
    },
  },
};
