import { drawChart, drawFootfalls, PALETTE } from "/walker/charts.js";
import { listen, live } from "/walker/live.js";

const STORE = "walker.charts";
const FIRST = ["Forward speed", "Attitude", "Foot heights"];
const SPANS = [2, 5, 10];

export default {
  template: `
    <section class="plots">
      <div class="card plot">
        <div class="line">
          <span class="heading">Footfalls</span>
          <span class="sights">
            <button v-for="seconds in spans" :class="{on: span === seconds}" @click="span = seconds">{{ seconds }} s</button>
            <button :class="{on: frozen}" @click="freeze">Freeze</button>
          </span>
        </div>
        <canvas ref="footfalls" aria-label="Footfall diagram"></canvas>
      </div>
      <div v-for="(name, slot) in chosen" class="card plot">
        <div class="line">
          <select v-model="chosen[slot]" :aria-label="'Signal of plot ' + (slot + 1)">
            <option v-for="chart in charts" :value="chart.name">{{ chart.name }} ({{ chart.unit }})</option>
          </select>
          <span class="legend">
            <span v-for="(line, i) in chartOf(name)?.lines" :title="line">
              <i :style="{background: palette[i % palette.length]}"></i>
              <template v-if="chartOf(name).lines.length < 3">{{ line }} <b>{{ figures[slot]?.[i] }}</b></template>
              <template v-else-if="pointers[slot]"><b>{{ figures[slot]?.[i] }}</b></template>
            </span>
          </span>
        </div>
        <canvas :ref="(canvas) => (canvases[slot] = canvas)"
                @pointermove="pointers[slot] = $event.offsetX" @pointerleave="pointers[slot] = 0"></canvas>
      </div>
    </section>`,
  data: () => ({
    chosen: FIRST.map((name, slot) => localStorage.getItem(`${STORE}.${slot}`) ?? name),
    charts: [], figures: [], pointers: [], frozen: null, span: 5, spans: SPANS, palette: PALETTE,
  }),
  created() {
    this.canvases = [];
    this.freeAt = 0;
  },
  mounted() {
    this.unlisten = listen(this.draw);
  },
  unmounted() {
    this.unlisten();
  },
  watch: {
    chosen: {
      deep: true,
      handler: (names) => names.forEach((name, slot) => localStorage.setItem(`${STORE}.${slot}`, name)),
    },
  },
  methods: {
    chartOf(name) {
      return this.charts.find((chart) => chart.name === name);
    },
    freeze() {
      this.frozen = this.frozen ? null : Vue.markRaw([...live.rows]);
    },
    draw() {
      const began = performance.now();
      if (live.layout && this.charts !== live.layout.charts) {
        Object.assign(this, { charts: Vue.markRaw(live.layout.charts), frozen: null });
        this.chosen = this.chosen.map((name, slot) => (this.chartOf(name) ? name : FIRST[slot]));
      }
      const rows = this.frozen ?? live.rows;
      if (!rows.length || began < this.freeAt) return;
      drawFootfalls(this.$refs.footfalls, rows, this.span, live.layout.robot.legs);
      this.figures = this.chosen.map(this.chartOf).map((chart, slot) => {
        const row = drawChart(this.canvases[slot], rows, this.span, chart, this.pointers[slot]);
        const digits = Math.max(1 - Math.floor(Math.log10(chart.least)), 1);
        return chart.lines.map((_, line) => row[chart.at + line]?.toFixed(digits).replace(/^-(?=[0.]*$)/, "") ?? "–");
      });
      this.freeAt = began + Math.min(12 * (performance.now() - began), 1000);
    },
  },
};
