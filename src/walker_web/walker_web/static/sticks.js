import { beat, driver, stop } from "/walker/driver.js";
import { listen, live } from "/walker/live.js";

const clamp = (value) => Math.max(-1, Math.min(value, 1));
const deadened = (value) => (Math.abs(value) < 0.1 ? 0 : clamp(value));

export default {
  template: `
    <div class="sticks">
      <div class="line title">
        <span class="heading">Drive</span>
        <span class="tag driver" :class="who">{{ {you: "you are driving", other: "another tab is driving"}[who] }}</span>
      </div>
      <div class="pads">
        <div v-for="pad in ['walk', 'turn']" :class="['pad', pad]" :aria-label="pad + ' stick'"
             @pointerdown="grab($event, pad)" @pointermove="move($event, pad)" @lostpointercapture="release(pad)">
          <div class="knob" :style="knob(pad)">
            <q-icon :name="pad === 'walk' ? 'open_with' : 'sync'" size="20px" />
          </div>
        </div>
      </div>
      <div class="line">
        <span class="note">Speed</span>
        <q-slider v-model="driver.speed" :min="0.05" :max="1" :step="0.05" dense aria-label="Speed" />
        <span class="figure">{{ (driver.speed * limit).toFixed(2) }} m/s</span>
      </div>
      <div class="line even">
        <q-toggle v-model="driver.cruise" dense size="sm" label="Cruise" title="Keep the last command, to tune with both hands" />
        <q-btn class="plain" unelevated no-caps dense icon="stop" label="Stop" @click="stop('halt')" />
      </div>
      <div class="note keys">
        <kbd>W</kbd><kbd>S</kbd> walk <kbd>A</kbd><kbd>D</kbd> turn <kbd>Q</kbd><kbd>E</kbd> sideways<br>
        <kbd>Space</kbd> stop <kbd>Esc</kbd> emergency stop
      </div>
      <div v-if="driver.gamepad" class="note">Gamepad: hold LB to drive. B is the emergency stop.</div>
    </div>`,
  data: () => ({ driver, who: "", limit: 0 }),
  mounted() {
    this.unlisten = listen(() => {
      this.who = live.connected ? live.frame.driver : "";
      this.limit = live.frame?.limit[0] ?? 0;
    });
  },
  unmounted() {
    this.unlisten();
  },
  methods: {
    stop,
    grab(event, pad) {
      if (event.button) return;
      document.activeElement?.blur();
      event.currentTarget.setPointerCapture(event.pointerId);
      this.move(event, pad);
    },
    move(event, pad) {
      if (!event.currentTarget.hasPointerCapture(event.pointerId)) return;
      const { left, top, width, height } = event.currentTarget.getBoundingClientRect();
      const leftward = deadened((left + width / 2 - event.clientX) / (0.35 * width));
      const upward = deadened((top + height / 2 - event.clientY) / (0.35 * height));
      const [vx, vy, wz] = driver.sticks;
      driver.sticks = pad === "walk" ? [upward, leftward, wz] : [vx, vy, leftward];
    },
    release(pad) {
      const [vx, vy, wz] = driver.sticks;
      driver.sticks = pad === "walk" ? [0, 0, wz] : [vx, vy, 0];
      beat();
    },
    knob(pad) {
      const [vx, vy, wz] = driver.shares;
      const [x, y] = pad === "walk" ? [vy, vx].map((v) => v / Math.max(Math.hypot(vx, vy), 1)) : [wz, 0];
      return { left: `${50 - 30 * x}%`, top: `${50 - 30 * y}%` };
    },
  },
};
