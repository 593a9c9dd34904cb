// What the mouse, a finger and the keys do on the map.

import { clamp, NO_MODULE } from "./picture.js";

const SLACK = 4; // pixels by which the pointer may miss a mark, or move during a click
const UNIT_LIMITS = [1.5, 400];

const contains = ({ left, right, top, bottom }, { x, y }) => left <= x && x <= right && top <= y && y <= bottom;
const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

function distanceToLine({ from, to }, point) {
  const [across, down] = [to.x - from.x, to.y - from.y];
  const along = clamp(((point.x - from.x) * across + (point.y - from.y) * down) / (across ** 2 + down ** 2), 0, 1);
  return distance(point, { x: from.x + along * across, y: from.y + along * down });
}

function nearest(marks, miss) {
  let [best, least] = [undefined, SLACK];
  for (const mark of marks) {
    const missed = miss(mark);
    if (missed < least) [best, least] = [mark, missed];
  }
  return best;
}

/** A feature, an edge or a module. Of the quiet edges in a crowd, only those that are lit or can be seen answer. */
function markAt(panel, point) {
  const node = nearest(panel.nodes, (each) => distance(each, point) - each.radius);
  const standsOut = (edge) => edge.key.leads || panel.lit?.edges.includes(edge);
  const nearestEdge = (edges) => nearest(edges, (each) => distanceToLine(each, point));
  const onNode = node && distance(node, point) <= Math.max(node.radius, 3);
  const prominent = onNode ? undefined : nearestEdge(panel.edges.filter(standsOut));
  if (node && !prominent) return { features: [node.at] };
  const label = panel.labels.find((each) => contains(each, point));
  if (label && !prominent) return label.module === undefined ? { features: [label.feature] } : { module: label.module };
  const edge = prominent ?? nearestEdge(panel.edges.filter((each) => each.opacity > 0.2));
  if (edge) return { features: [edge.first, edge.second], isEdge: true, edge };
  const disc = nearest(panel.discs, (each) => distance(each, point) - each.radius);
  return disc ? { module: disc.at } : null;
}

/** The left, bottom, right and top of what a panel shows. */
function inSight({ box, toLayout }) {
  return [...toLayout(box.left, box.bottom), ...toLayout(box.right, box.top)];
}

export function zoomBy(map, factor, panel = map.panels[0], point = undefined) {
  const { left, right, top, bottom } = panel.box;
  const pivot = panel.toLayout(point?.x ?? (left + right) / 2, point?.y ?? (top + bottom) / 2);
  const shrinking = panel.unit / clamp(panel.unit * factor, ...UNIT_LIMITS);
  map.arrange({ viewport: inSight(panel).map((side, at) => pivot[at % 2] + (side - pivot[at % 2]) * shrinking) });
}

/** Brings a feature into sight, unless it is there already. */
export function reveal(map, at) {
  const [left, bottom, right, top] = inSight(map.panels[0]);
  const [x, y] = map.picture.places[at];
  if (left < x && x < right && bottom < y && y < top) return;
  const [across, up] = [(right - left) / 2, (top - bottom) / 2];
  map.arrange({ viewport: [x - across, y - up, x + across, y + up] });
}

/** The features that go with the pointer: a module, the selection, one feature, or none if the map is panned. */
function carried({ atlas, picture, selection }, mark, withModule) {
  if (mark?.module !== undefined) return atlas.modules[mark.module].members;
  if (!mark || mark.isEdge) return [];
  const [at] = mark.features;
  const module = atlas.features.module[at];
  if (module !== NO_MODULE && (withModule || picture.overview)) {
    return atlas.modules[module].members.filter((member) => picture.scope.includes(member));
  }
  return selection.features.includes(at) && !selection.isEdge ? selection.features : [at];
}

/** Returns what to do at each later position of the pointer. */
function beginDrag(map, { panel, point: start, mark, shiftKey }) {
  if (shiftKey && (!mark || mark.isEdge)) {
    return ({ x, y }) => {
      const [left, right] = [start.x, x].sort((a, b) => a - b);
      const [top, bottom] = [start.y, y].sort((a, b) => a - b);
      map.lasso = { left, right, top, bottom };
      map.light({
        selection: { features: panel.nodes.filter((n) => contains(map.lasso, n)).map((n) => n.at), isEdge: false },
      });
    };
  }
  const { dragged, narrowed } = map.picture;
  const features = carried(map, mark, shiftKey);
  const names = new Set(features.map((at) => map.atlas.features.names[at]));
  const field = narrowed ? "moved_in_focus" : "moved";
  const staying = map.arrangement[field].filter(([name]) => !names.has(name));
  const viewport = inSight(panel); // fixed from now on, or the frame would follow the features
  return ({ x, y }) => {
    const shift = [(x - start.x) / panel.unit, (start.y - y) / panel.unit];
    if (!features.length) return map.arrange({ viewport: viewport.map((side, at) => side - shift[at % 2]) });
    const moved = features.map((at) => [
      map.atlas.features.names[at],
      dragged[at][0] + shift[0],
      dragged[at][1] + shift[1],
    ]);
    map.arrange({ viewport, [field]: [...staying, ...moved] });
  };
}

function click(map, { mark, shiftKey }) {
  if (mark?.module !== undefined) return map.openModule(mark.module);
  if (!mark || mark.isEdge || !shiftKey) return map.select(mark?.features ?? [], Boolean(mark?.isEdge));
  const [at] = mark.features;
  const others = map.selection.features.filter((other) => other !== at);
  map.select(map.selection.features.includes(at) ? others : [...others, at]);
}

export function listenToPointer(map, canvas) {
  let press = null;
  const locate = (event) => {
    const point = { x: event.offsetX, y: event.offsetY };
    const panel = map.panels.find(({ box }) => contains(box, point)) ?? map.panels[0];
    return { point, panel, shiftKey: event.shiftKey };
  };
  const withMark = (spot) => ({ ...spot, mark: markAt(spot.panel, spot.point) });

  canvas.onpointerdown = (event) => {
    if (event.button !== 0 || !event.isPrimary) return;
    canvas.setPointerCapture(event.pointerId);
    press = withMark(locate(event));
  };
  canvas.onpointermove = (event) => {
    const spot = locate(event);
    if (!press) {
      const { mark } = withMark(spot);
      canvas.style.cursor = mark ? "pointer" : "grab";
      if (mark || map.hover) map.light({ hover: mark, pointer: spot.point });
      return;
    }
    if (!press.drag && distance(press.point, spot.point) > SLACK) {
      map.hover = null;
      press.drag = beginDrag(map, press);
    }
    if (event.isPrimary) press.drag?.(spot.point);
  };
  canvas.onpointerup = () => {
    if (map.lasso) map.select(map.selection.features);
    else if (press && !press.drag) click(map, press);
    canvas.onpointercancel();
  };
  canvas.onpointercancel = () => {
    press = null;
    map.light({ lasso: null });
  };
  canvas.onpointerleave = () => map.light({ hover: null });
  canvas.ondblclick = (event) => {
    const { mark } = withMark(locate(event));
    if (mark?.features) map.togglePins(mark.features);
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    const { panel, point } = locate(event);
    const pixels = event.deltaMode ? 33 * event.deltaY : event.deltaY;
    map.hover = null;
    zoomBy(map, Math.exp(-pixels / (event.ctrlKey ? 100 : 500)), panel, point); // a pinch comes as Ctrl and small steps
  };
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const [panel] = map.panels;
    if (event.key === "Escape") map.select([]);
    if (!step) return;
    event.preventDefault();
    map.arrange({ viewport: inSight(panel).map((side, at) => side + (60 * step[at % 2]) / panel.unit) });
  };
}
