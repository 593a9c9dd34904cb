// An atlas as an arrangement shows it: which features and edges, where, and how heavy.
// bjns_core/figures/network/picture.py does the same for files, and a browser test holds the two together.

export const NO_MODULE = -1;
export const FEW_LEADING = 150;
const MOST_IN_OVERVIEW = 60;
const CLEAR_BUNDLES = 120;
const LONE_SIZE = 0.5;
const NAME_ROOM = 1.3;
const CLEAR_DENSITY = 0.08;

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const strongestFirst = (edges) => edges.toSorted((a, b) => Math.abs(b.strength) - Math.abs(a.strength));

/** The position in the atlas of each of these names that it has. */
export const positionsOf = (atlas, names) => names.map((name) => atlas.position.get(name)).filter((at) => at >= 0);

/** `closeUp` holds the fresh places of the features in focus, once the server has laid them out. */
export function makePicture(atlas, arrangement, closeUp) {
  const focus = new Set(positionsOf(atlas, arrangement.focus));
  const narrowed = focus.size > 0;
  const picture = {
    view: atlas.views.find((view) => view.id === arrangement.view) ?? atlas.views[0],
    colouring: atlas.colourings.find((colouring) => colouring.id === arrangement.colouring) ?? atlas.colourings[0],
    narrowed,
    overview: arrangement.overview && atlas.modules.length > 0 && !narrowed,
    scope: narrowed ? [...focus].sort((a, b) => a - b) : [...atlas.features.names.keys()],
    dragged: atlas.features.x.map((x, at) => (narrowed && closeUp?.[at]) || [x, atlas.features.y[at]]),
  };
  for (const [name, x, y] of narrowed ? arrangement.moved_in_focus : arrangement.moved) {
    if (atlas.position.has(name)) picture.dragged[atlas.position.get(name)] = [x, y];
  }
  picture.places = [...picture.dragged];
  picture.centres = picture.overview
    ? atlas.modules.map((module) => drawTogether(module, atlas.features.inset, picture.places))
    : [];
  picture.frame = arrangement.viewport ?? frameAround(framedPoints(atlas, picture));
  picture.panels = picture.view.networks.map((network) => makeLayers(atlas, arrangement, picture, network));
  return picture;
}

/** Moves a module's features into its disc, and returns the disc's centre. */
function drawTogether({ members, shift }, inset, places) {
  const mean = (axis) => members.reduce((sum, at) => sum + places[at][axis], 0) / members.length;
  const [x, y] = [mean(0) + shift[0], mean(1) + shift[1]];
  for (const at of members) places[at] = [x + inset[at][0], y + inset[at][1]];
  return [x, y];
}

function framedPoints({ edges, modules }, { overview, scope, places, centres }) {
  if (!overview) return scope.map((at) => places[at]);
  const corners = centres.flatMap(([x, y], at) => {
    const { radius } = modules[at];
    return [-1, 1].map((side) => [x + side * radius, y + side * (radius + NAME_ROOM)]);
  });
  const leadingEnds = edges.key.flatMap((key, row) =>
    edges.keys[key].leads ? [edges.first[row], edges.second[row]] : [],
  );
  return [...corners, ...[...new Set(leadingEnds)].map((at) => places[at])];
}

function frameAround(points) {
  const [[left, right], [bottom, top]] = [0, 1].map((axis) => {
    const values = points.map((point) => point[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const half = Math.max(((high - low) / 2) * [1.08, 1.02][axis] + 0.8, [4, 2.5][axis]);
    return [(low + high) / 2 - half, (low + high) / 2 + half];
  });
  return [left, bottom, right, top];
}

/** One panel. `onOffer` counts the edges of each key, switched on or not, for the legend. */
function makeLayers(atlas, arrangement, { colouring, overview, scope }, network) {
  const hidden = new Set(arrangement.hidden);
  const { module } = atlas.features;
  const discs = overview ? [...atlas.modules.keys()] : [];
  const discShown = (at) => !hidden.has(colouring.module_keys[colouring.of_module[at]].id);
  const featureShown = overview
    ? (at) => module[at] === NO_MODULE || discShown(module[at])
    : (at) => !hidden.has(colouring.keys[colouring.of_feature[at]].id);
  const shown = new Set(scope.filter(featureShown));
  const edges = [];
  const onOffer = new Map();
  network.rows.forEach((row, at) => {
    const [first, second, key] = [
      atlas.edges.first[row],
      atlas.edges.second[row],
      atlas.edges.keys[atlas.edges.key[row]],
    ];
    const [strength, probability] = [network.strength[at], network.probability[at]];
    if (Math.abs(strength) < arrangement.weakest || probability < arrangement.least_probability) return;
    if (!shown.has(first) || !shown.has(second)) return;
    const sign = colouring.signs[strength < 0 ? 1 : 0];
    onOffer.set(row, key);
    if (hidden.has(key.id) || hidden.has(sign.id)) return;
    edges.push({ row, first, second, strength, probability, key, sign, across: module[first] !== module[second] });
  });
  const ends = (some) => new Set(some.flatMap(({ first, second }) => [first, second]));
  const everyLeading = edges.filter((edge) => edge.key.leads);
  const leading = overview ? strongestFirst(everyLeading).slice(0, MOST_IN_OVERVIEW) : everyLeading;
  const [connected, leadingEnds] = [ends(edges), ends(leading)];
  const isDrawn = (at) => (overview ? leadingEnds.has(at) : connected.has(at) || !arrangement.hide_lone);
  return {
    title: network.title,
    nodes: [...shown].filter(isDrawn),
    edges: overview ? leading : [...edges.filter((edge) => !edge.key.leads), ...leading],
    discs: discs.filter(discShown),
    bundles: overview ? bundle(edges, new Set(leading), module) : [],
    connected,
    leadingEnds,
    leadingCount: leading.length,
    leadingLeftOut: everyLeading.length - leading.length,
    edgeCount: edges.length,
    featureCount: connected.size,
    onOffer,
  };
}

/** The other edges between each two modules, as one line. */
function bundle(edges, drawnSingly, module) {
  const bundles = new Map();
  for (const edge of edges) {
    const [first, second] = [module[edge.first], module[edge.second]].sort((a, b) => a - b);
    if (drawnSingly.has(edge) || first === second || first === NO_MODULE) continue;
    const name = `${first} ${second}`;
    bundles.set(name, { first, second, count: (bundles.get(name)?.count ?? 0) + 1 });
  }
  const most = Math.max(...[...bundles.values()].map(({ count }) => count));
  return [...bundles.values()].map((line) => ({
    ...line,
    width: 0.4 + (7 * line.count) / Math.max(most, 12),
    opacity: (0.12 + 0.4 * Math.sqrt(line.count / most)) * Math.min(1, CLEAR_BUNDLES / bundles.size),
  }));
}

/** `unit` is the pixels to a unit of the layout. */
export function nodeLook(atlas, { colouring, overview }, layers, unit, at) {
  const fewLead = layers.leadingEnds.size > 0 && layers.leadingEnds.size < layers.nodes.length / 2;
  const { colour, shape } = overview ? { colour: "ink", shape: "circle" } : colouring.keys[colouring.of_feature[at]];
  const usualSize = clamp(0.72 * unit, 5, 18) * (0.35 + 0.65 * atlas.features.size[at]);
  const size = overview ? 4 : usualSize * (layers.connected.has(at) ? 1 : LONE_SIZE);
  return { colour, shape, size, opacity: fewLead && !colouring.graded && !layers.leadingEnds.has(at) ? 0.6 : 1 };
}

export function edgeLook({ colouring, scope }, { edges, leadingCount }, unit, { key, sign, strength, across }) {
  const density = (key.leads ? leadingCount : edges.length - leadingCount) / scope.length / unit;
  const paling = clamp(CLEAR_DENSITY / density, 0.25, 1) ** (across ? 1.5 : 0.4);
  const scale = key.leads && leadingCount <= FEW_LEADING ? 2.2 : clamp(unit / 20, 0.5, 1.2);
  return {
    colour: (colouring.by_sign ? sign : key).colour,
    width: scale * (0.35 + 4 * Math.abs(strength)),
    opacity: Math.min(key.opacity * paling * (leadingCount ? 1 : 1.4), 0.95),
  };
}
