// The map's state. The browser changes the arrangement at once, and tells the server when the user pauses.

import { fillMenus, listenToControls, showActions, showControls, showTooltip } from "./controls.js";
import { showLegend } from "./legend.js";
import { paintLit, paintMap, projectPanels } from "./paint.js";
import { makePicture, positionsOf } from "./picture.js";
import { listenToPointer } from "./pointer.js";

const PAUSE = 400; // milliseconds
const LEAVE_THE_LEGEND = new Set(["viewport", "moved", "moved_in_focus", "pinned", "title"]);

class NetworkMap {
  selection = { features: [], isEdge: false };
  hover = null;
  matches = null;
  lasso = null;
  due = new Set();
  selections = 0;

  constructor(root) {
    this.root = root;
    this.part = (name) => root.querySelector(`[data-part="${name}"]`);
    listenToControls(this);
    listenToPointer(this, this.part("lit"));
    root.onpointerleave = () => this.report(); // before a download or another page can be clicked
    root.onkeyup = root.onkeydown = (event) => event.stopPropagation(); // letters are shortcuts of the page
    new ResizeObserver(() => this.atlas && this.arrange({})).observe(this.part("stage"));
    document.fonts.ready.then(() => this.schedule("map"));
  }

  /** Streamlit calls this again whenever the server's data or the theme change. */
  receive(data, setStateValue) {
    this.tellServer = setStateValue;
    const style = getComputedStyle(this.root);
    const paper = style.getPropertyValue("--st-background-color");
    const isDark = Number(style.color.match(/\d+/)[0]) > 128;
    const paling = isDark ? 0.45 : 1; // a power of the opacity: on black, a faint red would look brown
    this.theme = { ink: style.color, muted: "#7d8899", paper, font: style.fontFamily, paling };
    const isNew = data.atlas !== this.data?.atlas;
    if (isNew) {
      this.atlas = JSON.parse(data.atlas);
      this.atlas.position = new Map(this.atlas.features.names.map((name, at) => [name, at]));
      Object.assign(this, {
        hover: null,
        matches: null,
        arrangement: this.unreported ? this.arrangement : data.arrangement,
      });
      fillMenus(this);
    }
    if (isNew || data.selections !== this.data.selections) {
      this.selection = { features: positionsOf(this.atlas, data.selected), isEdge: data.selected.length === 2 };
    }
    this.data = data;
    this.update(true);
  }

  arrange(changes) {
    this.arrangement = { ...this.arrangement, ...changes };
    this.update(Object.keys(changes).some((field) => !LEAVE_THE_LEGEND.has(field)));
    this.touched ||= Object.keys(changes).length > 0;
    this.unreported = this.touched;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.report(), PAUSE);
  }

  update(withLegend) {
    const { focus, places } = this.data.close_up;
    const laidOut = JSON.stringify(focus) === JSON.stringify(this.arrangement.focus);
    this.picture = makePicture(this.atlas, this.arrangement, laidOut ? places : null);
    const { clientWidth, clientHeight } = this.part("stage");
    this.panels = projectPanels(this, Math.max(clientWidth, 50), Math.max(clientHeight, 50));
    this.schedule("map", ...(withLegend ? ["legend"] : []));
    if (this.awaitingLayout && laidOut) {
      this.awaitingLayout = false;
      this.arrange({ viewport: null, moved_in_focus: [] }); // the names on screen have changed with the places
    }
  }

  light(changes) {
    Object.assign(this, changes);
    this.schedule("lit");
  }

  schedule(...jobs) {
    if (!this.due.size) requestAnimationFrame(() => this.paint());
    for (const job of jobs) this.due.add(job);
  }

  paint() {
    const due = this.due;
    this.due = new Set();
    if (!due.size || !this.picture) return;
    if (due.has("legend")) showLegend(this);
    if (due.has("map")) {
      showControls(this);
      paintMap(this, this.part("map"));
    }
    paintLit(this, this.part("lit"));
    showActions(this);
    showTooltip(this);
  }

  /** The names on screen go with the arrangement, so that a downloaded figure has the same ones. */
  report() {
    if (!this.unreported || !this.root.isConnected) return;
    this.paint();
    this.unreported = false;
    const labelled = new Set(this.panels.flatMap((panel) => panel.labels.flatMap((label) => label.feature ?? [])));
    this.tellServer("arrangement", { ...this.arrangement, named: this.namesOf([...labelled]) });
  }

  namesOf(features) {
    return features.map((at) => this.atlas.features.names[at]);
  }

  /** The page beside the map speaks of one feature or one edge. */
  select(features, isEdge = false, names = features.length === 1 || isEdge ? this.namesOf(features) : []) {
    const wasEmpty = !this.selection.features.length && !this.toldNames?.length && !this.data.selected.length;
    this.light({ selection: { features, isEdge } });
    if (wasEmpty && !names.length) return;
    this.toldNames = names;
    this.tellServer("selection", { names, number: ++this.selections });
  }

  togglePins(features) {
    const names = this.namesOf(features);
    const others = this.arrangement.pinned.filter((name) => !names.includes(name));
    const allPinned = others.length + names.length === this.arrangement.pinned.length;
    this.arrange({ pinned: allPinned ? others : [...others, ...names] });
  }

  /** The features show at once where they are, and take new places when the server has laid them out. */
  narrow(features, name) {
    if (!this.picture.narrowed) this.wholeViewport = this.arrangement.viewport;
    this.hover = null;
    this.awaitingLayout = true;
    this.select([]);
    this.arrange({ focus: this.namesOf(features), focus_name: name, moved_in_focus: [], viewport: null });
    this.report();
  }

  openModule(at) {
    this.narrow(this.atlas.modules[at].members, `module ${this.atlas.modules[at].title}`);
  }

  widen(overview) {
    const viewport = this.picture.narrowed ? (this.wholeViewport ?? null) : this.arrangement.viewport;
    this.awaitingLayout = false;
    this.arrange({ overview, focus: [], focus_name: "", moved_in_focus: [], viewport });
  }

  reset() {
    if (confirm("Undo every move, pin and filter on this map, and its title?")) this.arrange(this.data.opening);
  }
}

export default function mount({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".network-map");
  root.map ??= new NetworkMap(root);
  root.map.receive(data, setStateValue);
}
