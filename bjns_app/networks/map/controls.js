// The menus, sliders, search box, buttons and tooltip around the map.

import { counted, make } from "./elements.js";
import { NO_MODULE } from "./picture.js";
import { reveal, zoomBy } from "./pointer.js";

const MOST_SUGGESTIONS = 8;

/** A control with a `name` sets that field of the arrangement. */
export function listenToControls(map) {
  for (const control of map.root.querySelectorAll("[name]")) {
    const read = { range: () => control.valueAsNumber, checkbox: () => control.checked }[control.type];
    control.oninput = () => map.arrange({ [control.name]: read ? read() : control.value });
  }
  const selected = () => map.selection.features;
  const nameOf = (at) => map.atlas.features.names[at];
  const actions = {
    modules: () => map.widen(true),
    features: () => map.widen(false),
    back: () => map.widen(map.arrangement.overview),
    "zoom-in": () => zoomBy(map, 1.5),
    "zoom-out": () => zoomBy(map, 1 / 1.5),
    fit: () => map.arrange({ viewport: null }),
    reset: () => map.reset(),
    pin: () => map.togglePins(selected()),
    module: () => map.openModule(map.atlas.features.module[selected()[0]]),
    only: () => map.narrow(selected(), "a selection"),
    neighbours: () => {
      const subject = selected().length > 2 ? "a selection" : selected().map(nameOf).join(" and ");
      map.narrow(withNeighbours(map.atlas, selected()), `the neighbourhood of ${subject}`);
    },
    clear: () => map.select([]),
  };
  for (const [name, action] of Object.entries(actions)) map.part(name).onclick = action;
  listenToSearch(map, map.part("search"));
}

function withNeighbours({ edges }, features) {
  const inside = new Set(features);
  const touching = [...edges.first.keys()].filter(
    (row) => inside.has(edges.first[row]) || inside.has(edges.second[row]),
  );
  return [...new Set([...features, ...touching.flatMap((row) => [edges.first[row], edges.second[row]])])];
}

export function fillMenus({ atlas, part }) {
  const option = ({ id, label }) => make("option", { value: id, textContent: label });
  const views = [...Map.groupBy(atlas.views, (view) => view.heading)].flatMap(([label, alike]) =>
    label ? make("optgroup", { label }, ...alike.map(option)) : alike.map(option),
  );
  part("view").replaceChildren(...views);
  part("view").hidden = atlas.views.length === 1;
  part("colouring").replaceChildren(...atlas.colourings.map(option));
  part("modules").disabled = !atlas.modules.length;
}

export function showControls({ arrangement, picture, part, root }) {
  const values = { ...arrangement, view: picture.view.id, colouring: picture.colouring.id };
  for (const control of root.querySelectorAll("[name]")) {
    const property = control.type === "checkbox" ? "checked" : "value";
    if (String(control[property]) !== String(values[control.name])) control[property] = values[control.name];
    if (control.type === "range") control.previousElementSibling.textContent = values[control.name].toFixed(2);
  }
  const subject = picture.narrowed && picture.view.id === "all" ? arrangement.focus_name : "";
  part("title").placeholder = subject.charAt(0).toUpperCase() + subject.slice(1) || picture.view.title;
  part("modules").ariaPressed = picture.overview;
  part("features").ariaPressed = !picture.overview && !picture.narrowed;
  part("back").hidden = !picture.narrowed;
  const [{ edgeCount, featureCount }, ...others] = picture.panels;
  const counts = others.length
    ? "Each group's edges"
    : `${counted(edgeCount, "edge")} among ${counted(featureCount, "feature")}`;
  part("caption").textContent =
    counts + (picture.narrowed && (arrangement.title || !subject) ? ` in ${arrangement.focus_name}` : "");
  part("empty").hidden = picture.panels.some((layers) => layers.edgeCount);
}

/** What can be done with the selection, or else a hint. */
export function showActions({ atlas, arrangement, picture, selection, part }) {
  const names = selection.features.map((at) => atlas.features.names[at]);
  part("actions").hidden = !names.length;
  part("hint").hidden = names.length > 0;
  part("hint").textContent = picture.overview
    ? "Click a module to open it, or drag it. Scroll to zoom."
    : "Click a feature or an edge. Drag to move, scroll to zoom. Shift-drag moves a module, or selects several.";
  part("selected").textContent =
    names.length === 1 || selection.isEdge ? names.join(" — ") : counted(names.length, "feature");
  const verb = names.every((name) => arrangement.pinned.includes(name)) ? "Unpin" : "Pin";
  part("pin").textContent = `${verb} ${names.length > 1 ? "names" : "name"}`;
  part("only").hidden = names.length < 2 || selection.isEdge;
  part("module").hidden = names.length !== 1 || atlas.features.module[selection.features[0]] === NO_MODULE;
}

export function showTooltip({ atlas, hover, pointer, picture, part }) {
  const tooltip = part("tooltip");
  tooltip.hidden = !hover;
  if (!hover) return;
  const [heading, ...lines] = describe(atlas, picture, hover);
  tooltip.replaceChildren(make("b", { textContent: heading }), lines.filter(Boolean).join("\n"));
  // In the corner furthest from the pointer, where it covers none of the neighbours.
  const stage = part("stage");
  tooltip.classList.toggle("right", pointer.x < stage.clientWidth / 2);
  tooltip.classList.toggle("low", pointer.y < stage.clientHeight / 2);
}

function describe({ features, edges, modules }, { colouring }, hover) {
  if (hover.module !== undefined) return [modules[hover.module].title, modules[hover.module].notes];
  if (hover.edge) {
    const { row, strength, probability } = hover.edge;
    const figures = `Partial correlation ${strength > 0 ? "+" : ""}${strength.toFixed(2)}, probability ${probability.toFixed(2)}`;
    return [hover.features.map((at) => features.names[at]).join(" — "), edges.notes[row], figures];
  }
  const [at] = hover.features;
  const module = modules[features.module[at]];
  const kind = colouring.id.startsWith("class:") && colouring.keys[colouring.of_feature[at]].label;
  return [features.names[at], kind, module && `Module ${module.title}`, features.notes[at]];
}

function listenToSearch(map, box) {
  const list = map.part("suggestions");
  const suggest = () => {
    const sought = box.value.trim().toLowerCase();
    const found = sought
      ? [...map.atlas.features.names, ...map.atlas.set_aside].filter((name) => name.toLowerCase().includes(sought))
      : [];
    const start = (name) => name.toLowerCase().indexOf(sought);
    found.sort((a, b) => start(a) - start(b) || a.length - b.length);
    const options = found.slice(0, MOST_SUGGESTIONS).map((name) => {
      const textContent = map.atlas.position.has(name) ? name : `${name} (set aside)`;
      return make("button", { textContent, role: "option", onclick: () => choose(name) });
    });
    const more = found.length - options.length;
    const note = found.length
      ? more > 0 && `and ${more.toLocaleString("en")} more`
      : sought && "No feature has that name.";
    list.replaceChildren(...options, ...(note ? [make("small", { textContent: note })] : []));
    map.light({ matches: sought ? found.flatMap((name) => map.atlas.position.get(name) ?? []) : null });
  };
  const choose = (name) => {
    box.value = "";
    suggest();
    const at = map.atlas.position.get(name);
    if (at === undefined) return map.select([], false, [name]);
    if (map.picture.overview || !map.picture.scope.includes(at)) map.widen(false);
    map.select([at]);
    reveal(map, at);
  };
  box.oninput = suggest;
  box.parentElement.onkeydown = (event) => {
    const stops = [box, ...list.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) stops[stops.indexOf(event.target) + step]?.focus();
    if (event.key === "Enter" && event.target === box) stops[1]?.click();
  };
}
