// Which names are written, and where. None overlaps another, and more find room as the map is zoomed.

import { FEW_LEADING, positionsOf } from "./picture.js";

export const LABEL_HEIGHT = 14;
const BESIDE = [
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
];
const AROUND_A_DISC = [
  [0, 1],
  [0, -1],
  [1, 0],
  [-1, 0],
];
const MOST_TRIED = 300;
const PIXELS_PER_INSISTENT_NAME = 13000; // so many names may cover other features; the rest need a clear spot
const CROWDED_UNIT = 24; // pixels between neighbours, below which only the insistent names are tried

export const labelFont = (theme, bold) => `${bold ? 600 : 400} 12.5px ${theme.font}`;

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const boxAround = ({ x, y, radius }) => ({ left: x - radius, right: x + radius, top: y - radius, bottom: y + radius });

/** Pinned names, then the modules', then the ends of leading edges, then the best connected. */
export function wantedLabels(map, panel) {
  const { atlas, arrangement, picture } = map;
  const pinned = new Set(positionsOf(atlas, arrangement.pinned));
  const inSight = panel.nodes.filter((node) => overlap(boxAround(node), panel.box));
  const rank = (node) => atlas.features.size[node.at] + (panel.layers.leadingEnds.has(node.at) ? 2 : 0);
  const rest = inSight
    .filter((node) => !pinned.has(node.at) && !arrangement.only_pinned)
    .sort((a, b) => rank(b) - rank(a));
  const area = (panel.box.right - panel.box.left) * (panel.box.bottom - panel.box.top);
  const insistent = area / PIXELS_PER_INSISTENT_NAME;
  const roomy = inSight.length < (picture.overview ? 1 : 2) * insistent;
  const ofModules = moduleLabels(map, panel);
  const besideModules = picture.overview ? 0 : Math.min(panel.layers.leadingEnds.size, insistent);
  const crowdedShare = ofModules.length ? besideModules : insistent;
  const worthNaming = rest.filter((node) => roomy || panel.layers.connected.has(node.at));
  const tried = worthNaming.slice(0, panel.unit < CROWDED_UNIT && !roomy ? crowdedShare : MOST_TRIED);
  return [
    ...inSight.filter((node) => pinned.has(node.at)).map((node) => featureLabel(atlas, node, { bold: true })),
    ...ofModules,
    ...tried.map((node, order) => featureLabel(atlas, node, { yields: !roomy && order >= crowdedShare })),
  ];
}

export function featureLabel(atlas, { at, x, y, radius }, manner) {
  return { feature: at, x, y, radius, text: atlas.features.short_names[at], colour: "ink", ...manner };
}

function moduleLabels({ atlas, picture }, panel) {
  const textOf = (at) => (picture.panels.length > 1 ? `${at + 1}` : atlas.modules[at].label); // small panels lack room
  const label = (at, spot, manner) => ({ ...spot, module: at, text: textOf(at), bold: true, ...manner });
  if (picture.overview) return panel.discs.map((disc) => label(disc.at, disc, { colour: "ink", sides: AROUND_A_DISC }));
  if (picture.colouring.id !== "module" || picture.narrowed || picture.panels.length > 1) return [];
  return atlas.modules.flatMap(({ members }, at) => {
    const [top] = members.flatMap((member) => panel.node.get(member) ?? []).sort((a, b) => a.y - b.y);
    return top ? [label(at, top, { colour: "muted", sides: [[0, -1], ...BESIDE] })] : [];
  });
}

/** Each label in turn takes the free side that covers least. One that `yields` must cover no feature at all. */
export function placeLabels(context, theme, panel, wanted) {
  const marks = [...panel.nodes, ...panel.discs, ...alongLeadingEdges(panel)]
    .filter((mark) => overlap(boxAround(mark), panel.box))
    .map(boxAround);
  const inside = ({ left, right, top, bottom }) =>
    left >= panel.box.left && right <= panel.box.right && top >= panel.box.top && bottom <= panel.box.bottom;
  const taken = [];
  const placed = [];
  for (const label of wanted) {
    const spot = boxAround({ ...label, radius: label.module === undefined ? label.radius : 0 });
    if (!label.bold && placed.some((other) => overlap(other, spot))) continue;
    context.font = labelFont(theme, label.bold);
    const lines = label.text.split("\n");
    const size = [Math.max(...lines.map((line) => context.measureText(line).width)) + 4, lines.length * LABEL_HEIGHT];
    const free = (label.bold ? [0, 7, 14] : [0])
      .flatMap((further) => (label.sides ?? BESIDE).map((side) => labelBox(label, side, size, further)))
      .filter((box) => inside(box) && !taken.some((other) => overlap(other, box)));
    const costs = free.map((box) => marks.filter((mark) => overlap(mark, box)).length + box.further / 5);
    const least = Math.min(...costs);
    if (!free.length || (label.yields && least > 0)) continue;
    placed.push({ ...label, ...free[costs.indexOf(least)] });
    taken.push(placed.at(-1), spot);
  }
  return placed;
}

function alongLeadingEdges({ edges }) {
  const leading = edges.filter((edge) => edge.key.leads);
  const between = ({ from, to }, t) => ({
    x: from.x + t * (to.x - from.x),
    y: from.y + t * (to.y - from.y),
    radius: 2,
  });
  return leading.length > FEW_LEADING ? [] : leading.flatMap((edge) => [0.3, 0.5, 0.7].map((t) => between(edge, t)));
}

function labelBox({ x, y, radius }, [across, down], [width, height], further) {
  const gap = radius + 1 + further;
  const left = x + across * (gap + width / 2) - width / 2;
  const top = y + down * (gap + height / 2) - height / 2;
  return { left, top, right: left + width, bottom: top + height, further };
}
