// A picture in pixels, on two canvases: the map, and over it the names and whatever is lit.
// Hovering repaints only the second.

import { counted } from "./elements.js";
import { featureLabel, LABEL_HEIGHT, labelFont, placeLabels, wantedLabels } from "./labels.js";
import { edgeLook, nodeLook, strongestFirst } from "./picture.js";

const PANEL_TITLE = 20;
export const DISC_OPACITY = 0.45;
const FAINTEST_DASHED = 0.12; // dashes are costly, and on a fainter line they cannot be seen
const MOST_LIT_NAMES = 80;

/** Every panel shows the same frame, as large as fits. */
export function projectPanels({ atlas, picture }, width, height) {
  const count = picture.panels.length;
  const columns = Math.ceil(Math.sqrt(count));
  const [across, down] = [width / columns, height / Math.ceil(count / columns)];
  const [left, bottom, right, top] = picture.frame;
  return picture.panels.map((layers, number) => {
    const [x0, y0] = [(number % columns) * across, Math.floor(number / columns) * down];
    const box = { left: x0, right: x0 + across, top: y0 + (layers.title ? PANEL_TITLE : 0), bottom: y0 + down };
    const unit = Math.min(across / (right - left), (box.bottom - box.top) / (top - bottom));
    const originX = (box.left + box.right - unit * (left + right)) / 2;
    const originY = (box.top + box.bottom + unit * (bottom + top)) / 2;
    const toScreen = ([x, y]) => ({ x: originX + unit * x, y: originY - unit * y });
    const toLayout = (x, y) => [(x - originX) / unit, (originY - y) / unit];
    const nodes = layers.nodes.map((at) => {
      const look = nodeLook(atlas, picture, layers, unit, at);
      return { at, ...toScreen(picture.places[at]), ...look, radius: look.size / 2 };
    });
    const node = new Map(nodes.map((each) => [each.at, each]));
    const edges = layers.edges.map((edge) => {
      return {
        ...edge,
        ...edgeLook(picture, layers, unit, edge),
        from: node.get(edge.first),
        to: node.get(edge.second),
      };
    });
    const discs = layers.discs.map((at) => {
      const { colour } = picture.colouring.module_keys[picture.colouring.of_module[at]];
      return { at, ...toScreen(picture.centres[at]), radius: unit * atlas.modules[at].radius, colour };
    });
    const bundles = layers.bundles.map((line) => {
      const [from, to] = [line.first, line.second].map((at) => toScreen(picture.centres[at]));
      return { ...line, from, to, colour: "muted" };
    });
    return { layers, box, unit, toLayout, nodes, node, edges, discs, bundles, labels: [] };
  });
}

export function paintMap(map, canvas) {
  eachPanel(map, canvas, (brush, panel) => {
    brush.lines(panel.bundles);
    brush.discs(panel.discs);
    brush.lines(panel.edges);
    brush.nodes(panel.nodes);
    panel.labels = placeLabels(brush.context, map.theme, panel, wantedLabels(map, panel));
  });
  const brush = new Brush(canvas, map.theme);
  for (const { layers, box } of map.panels.filter((panel) => panel.layers.title)) {
    const text = `${layers.title}: ${counted(layers.edgeCount, "edge")}`;
    const top = box.top - PANEL_TITLE + 4;
    brush.labels([{ text, left: box.left + 6, right: box.right - 6, top, bold: true, colour: "ink" }]);
  }
}

/** Veils the map, and paints again what is hovered, or else searched for, or else selected. */
export function paintLit(map, canvas) {
  eachPanel(map, canvas, (brush, panel) => {
    const lit = whatIsLit(map, panel);
    panel.lit = lit;
    if (!lit) return brush.labels(panel.labels);
    brush.veil(panel.box, map.hover || map.matches ? 0.8 : 0.68); // a selection lasts, so it hides less
    brush.lines(lit.bundles.map((line) => ({ ...line, opacity: 0.7 })));
    brush.discs(lit.discs);
    brush.lines(lit.edges.map((edge) => ({ ...edge, opacity: 0.95, width: Math.max(edge.width, 1.4) })));
    brush.nodes(lit.nodes.map((node) => ({ ...node, opacity: 1, radius: Math.max(node.radius, 3.5) })));
    brush.rings(lit.nodes.filter((node) => lit.chosen.has(node.at)));
    const isPinned = (label) =>
      label.bold && label.feature >= 0 && !lit.nodes.some((node) => node.at === label.feature);
    const staying = panel.labels.filter((label) => lit.modules.has(label.module) || isPinned(label));
    const ofFeatures = lit.nodes.slice(0, MOST_LIT_NAMES).map((node) => {
      const chosen = lit.chosen.has(node.at);
      return featureLabel(
        map.atlas,
        { ...node, radius: node.radius + (chosen ? 4 : 1) },
        { bold: chosen && lit.chosen.size < 3 },
      );
    });
    lit.labels = placeLabels(brush.context, map.theme, { ...panel, ...lit }, [...staying, ...ofFeatures]);
    brush.labels(lit.labels);
  });
  if (map.lasso) new Brush(canvas, map.theme).outline(map.lasso);
}

function whatIsLit({ atlas, hover, matches, selection }, panel) {
  const { features = [], module } = hover ?? (matches ? { features: matches } : selection);
  const chosen = new Set(features);
  const members = new Set(atlas.modules[module]?.members);
  const endsIn = (set, edge) => set.has(edge.first) + set.has(edge.second);
  // One feature lights all its edges, and several those between them. So does a module, as a disc and as features.
  const ofChosen = (edge) => endsIn(chosen, edge) >= (chosen.size === 1 ? 1 : 2);
  const ofModule = (edge) => endsIn(members, edge) >= (panel.discs.length ? 1 : 2);
  const edges = matches && !hover ? [] : panel.edges.filter((edge) => ofChosen(edge) || ofModule(edge));
  const bundles = panel.bundles.filter((line) => line.first === module || line.second === module);
  const modules = new Set([module, ...bundles.flatMap((line) => [line.first, line.second])]);
  if (panel.discs.length) for (const at of chosen) modules.add(atlas.features.module[at]);
  modules.delete(undefined);
  const positions = new Set([
    ...chosen,
    ...strongestFirst(edges).flatMap((edge) => [edge.first, edge.second]),
    ...members,
  ]);
  const nodes = [...positions].flatMap((at) => panel.node.get(at) ?? []);
  const discs = panel.discs.filter((disc) => modules.has(disc.at));
  return nodes.length || discs.length ? { chosen, modules, nodes, edges, discs, bundles } : null;
}

function eachPanel(map, canvas, paint) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.reset();
  context.scale(devicePixelRatio, devicePixelRatio);
  for (const panel of map.panels) {
    const { left, top, right, bottom } = panel.box;
    context.save();
    context.beginPath();
    context.rect(left, top, right - left, bottom - top);
    context.clip();
    paint(new Brush(canvas, map.theme), panel);
    context.restore();
  }
}

class Brush {
  constructor(canvas, theme) {
    this.context = canvas.getContext("2d");
    this.theme = theme;
  }

  dip(colour, opacity = 1) {
    const paint = this.theme[colour] ?? colour;
    if (paint !== this.paint) this.context.fillStyle = this.context.strokeStyle = this.paint = paint; // parsing is slow
    this.context.globalAlpha = opacity;
  }

  lines(lines) {
    const { context } = this;
    let wasDashed = false;
    for (const { from, to, colour, opacity, width, strength } of lines) {
      this.dip(colour, opacity);
      context.lineWidth = width;
      const dashed = strength < 0 && opacity > FAINTEST_DASHED;
      if (dashed !== wasDashed) context.setLineDash(dashed ? [5, 3] : []);
      wasDashed = dashed;
      context.beginPath();
      context.moveTo(from.x, from.y);
      context.lineTo(to.x, to.y);
      context.stroke();
    }
    context.setLineDash([]);
  }

  trace({ x, y, radius, shape }) {
    this.context.beginPath();
    if (shape === "square") this.context.rect(x - 0.9 * radius, y - 0.9 * radius, 1.8 * radius, 1.8 * radius);
    else this.context.arc(x, y, radius, 0, 2 * Math.PI);
  }

  nodes(nodes) {
    for (const node of nodes) {
      this.dip(node.colour, (node.opacity ?? 1) ** this.theme.paling);
      this.trace(node);
      this.context.fill();
    }
  }

  discs(discs) {
    this.nodes(discs.map((disc) => ({ ...disc, colour: "paper" })));
    this.nodes(discs.map((disc) => ({ ...disc, opacity: DISC_OPACITY })));
  }

  rings(nodes) {
    this.dip("ink");
    this.context.lineWidth = 1.5;
    for (const { x, y, radius } of nodes) {
      this.trace({ x, y, radius: Math.max(radius, 3.5) + 2.5 });
      this.context.stroke();
    }
  }

  labels(labels) {
    const { context } = this;
    Object.assign(context, { textAlign: "center", textBaseline: "middle", lineJoin: "round", lineWidth: 3 });
    for (const { text, left, right, top, bold, colour } of labels) {
      context.font = labelFont(this.theme, bold);
      text.split("\n").forEach((line, row) => {
        const where = [(left + right) / 2, top + (row + 0.5) * LABEL_HEIGHT + 0.5, right - left];
        this.dip("paper", 0.85);
        context.strokeText(line, ...where);
        this.dip(colour);
        context.fillText(line, ...where);
      });
    }
  }

  veil({ left, top, right, bottom }, opacity) {
    this.dip("paper", opacity);
    this.context.fillRect(left, top, right - left, bottom - top);
  }

  outline({ left, top, right, bottom }) {
    this.dip("ink", 0.6);
    this.context.strokeRect(left, top, right - left, bottom - top);
  }
}
